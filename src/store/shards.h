/* Work on all the shards at once: making, replacing and emptying them. */
#ifndef UNIRUST_SHARDS_H
#define UNIRUST_SHARDS_H

#include "store/store.h"

/* Creates the default shards, unless a racing writer has. */
extern void shards_create_first(void);

/* The rest need STORE_EXCLUSIVE. */

/* Keeps the records and the entities. The caller then rebuilds the rest. */
extern void shards_redistribute(Store *store, int count);
/* Erases the records, and everything that is about them. */
extern void shards_erase(Store *store);
/* Empties what a rebuild remakes, and gives an entity row to exactly the ids that records have. */
extern void shards_erase_derived_rows(Store *store);
/* Deletes the key rows, terms and hot keys of some entity types. */
extern void shards_erase_derived_rows_of(Store *store, const Texts *types);

#endif
