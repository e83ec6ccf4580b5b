/*
 * Writes that bulk work puts off, and then makes in the order of the tables. In the order in which
 * it comes to them, each would wait for several pages. Until the end, reading does not show them.
 */
#ifndef UNIRUST_SORTED_WRITES_H
#define UNIRUST_SORTED_WRITES_H

#include "access/htup.h"

#include "store/table.h"

extern void sorted_writes_begin(Store *store);
extern void sorted_writes_end(Store *store);
/* True between those two if there was no redirect at the start, which saves looking for any. */
extern bool sorted_writes_show_no_redirects(const Store *store);

/* Outside those two, these write at once. `order` is that of the first index. */
extern void sorted_insert(Table *table, int64 order, HeapTuple row);
extern void sorted_update(Table *table, ItemPointer tid, HeapTuple row);
extern void sorted_delete(Table *table, ItemPointer tid);

/* Only between them. Replaces the row by a copy with one of its leading bigints changed. */
extern void sorted_renumber(Table *table, ItemPointer tid, int column, int64 number);

#endif
