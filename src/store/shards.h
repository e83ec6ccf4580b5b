/* Work on all the shards at once: making, mending, replacing and emptying them. */
#ifndef UNIRUST_SHARDS_H
#define UNIRUST_SHARDS_H

#include "store/store.h"

/* Of racing writers to a new store, the one that holds this lock until it commits sets it up. */
extern void shards_lock_first_write(void);
extern void shards_unlock_first_write(void);
/* Creates the default shards, unless a racing writer has. True if it did. */
extern bool shards_create_first(void);
/*
 * Puts back missing indexes, and empty shards for missing derived ones. The caller holds the locks
 * of STORE_EXCLUSIVE and has no store open, and rebuilds next.
 */
extern void shards_repair(void);

/* These two need STORE_REPLACE. They empty the ontology table, so save the rules next. */

/* Keeps the records and the entities. The caller then rebuilds the rest. */
extern void shards_redistribute(Store *store, int count);
/* Erases the records, and everything that is about them. */
extern void shards_erase(Store *store);

/* The rest need STORE_EXCLUSIVE. They take the entity types that are being rebuilt, or NULL for
 * all. */

/* Unlists their hot and sampled values. For all types, also empties the queue. */
extern void shards_erase_listings(Store *store, const Texts *types);
extern void shards_erase_keys_and_terms(Store *store, const Texts *types);
/* Gives an entity row to exactly the ids that records have. */
extern void shards_mend_entity_rows(Store *store);

#endif
