/* Making and replacing the partitions. */
#ifndef UNIRUST_SHARDS_H
#define UNIRUST_SHARDS_H

#include "store/store.h"

/* Creates the default shards, unless a racing writer has. */
extern void shards_create_first(void);

/* These need STORE_EXCLUSIVE. Resharding keeps records and entities, and needs a rebuild after. */
extern void shards_redistribute(Store *store, int count);
extern void shards_erase(Store *store);

#endif
