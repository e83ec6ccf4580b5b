/*
 * Making the key table or the term table hold exactly the rows that a rebuild wants, by writing
 * only the difference. So it does not bloat, and readers carry on.
 */
#ifndef UNIRUST_ROW_SYNC_H
#define UNIRUST_ROW_SYNC_H

#include "core/sorter.h"
#include "store/inserts.h"

typedef struct RowSync {
    Inserts wanted; /* for key_add_many() or term_add(), in `memory` */
    MemoryContext memory;
    Sorter *stored;
    const SortedItem *next_stored;
} RowSync;

/* Reads the stored rows of some entities, whose ids are in order, or of all if that is NULL. */
extern RowSync row_sync_begin(Store *store, TableId table, const Ids *entity_ids);
/*
 * Says that all the rows up to this signature have been added. If more with the same signature
 * follow, some that are stored may be deleted and written again.
 */
extern void row_sync_reach(RowSync *sync, int64 signature);
extern void row_sync_end(RowSync *sync);

#endif
