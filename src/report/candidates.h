/* Narrowing a query by index. */
#ifndef UNIRUST_CANDIDATES_H
#define UNIRUST_CANDIDATES_H

#include "store/store.h"

typedef struct QueryTerm {
    Text attribute;
    Text spelling;
    Text value; /* normalised for the entity type being searched */
} QueryTerm;

typedef VECTOR(QueryTerm) QueryTerms;

/* In order, every entity of the type that may hold the terms. False if no index serves. */
extern bool candidates_find(Store *store, Text entity_type, const QueryTerms *terms,
                            Ids *candidates);

#endif
