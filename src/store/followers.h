/* All that a writer must tell of its changes: subscribers, golden tables and the audit. */
#ifndef UNIRUST_FOLLOWERS_H
#define UNIRUST_FOLLOWERS_H

#include "store/golden_listings.h"
#include "store/subscriber_table.h"

typedef struct Followers {
    Subscriptions subscriptions;
    GoldenListings golden_tables; /* some may have been dropped */
    bool audit;
} Followers;

/*
 * Cached by the stamp of the rules, and valid until the transaction ends. So whoever adds a
 * follower needs STORE_EXCLUSIVE and saves the rules again, and then every writer either knows of
 * it or has ended.
 */
extern const Followers *followers_load(Store *store);

#endif
