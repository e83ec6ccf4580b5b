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

/* These two need STORE_REPLACE. They empty the ontology table, so the caller saves the rules next.
 */

/* Keeps the records and the entities. The caller then rebuilds the rest. */
extern void shards_redistribute(Store *store, int count);
/* Erases the records, and everything that is about them. */
extern void shards_erase(Store *store);

/* The rest need STORE_EXCLUSIVE. */

/* Empties what a rebuild remakes, and gives an entity row to exactly the ids that records have. */
extern void shards_erase_derived_rows(Store *store);
/* Deletes the key rows, terms and hot keys of some entity types. */
extern void shards_erase_derived_rows_of(Store *store, const Texts *types);

#endif
