/* The golden_table table, which lists the users' golden tables. */
#ifndef UNIRUST_GOLDEN_LISTINGS_H
#define UNIRUST_GOLDEN_LISTINGS_H

#include "store/store.h"

/* The columns that come before those of the attributes. */
enum {
    GOLDEN_ENTITY_ID,
    GOLDEN_VALID,
    GOLDEN_FIRST_ATTRIBUTE
};

typedef struct GoldenListing {
    Oid relation;
    Text entity_type;
    Texts attributes; /* the names that the columns were made with */
    Texts columns;    /* those that they have now */
} GoldenListing;

typedef VECTOR(GoldenListing) GoldenListings;

extern GoldenListings golden_listings(Store *store);
/* For the event triggers: it keeps no lock, and needs nothing else of the store to be in order. */
extern Ids golden_listed_relations(void);
/* See followers.h. */
extern void golden_listing_add(Store *store, const GoldenListing *listing);

#endif
