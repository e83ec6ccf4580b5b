/* Pinning pages without the shared buffer table, whose lookup is three cache misses. */
#ifndef UNIRUST_PINS_H
#define UNIRUST_PINS_H

#include "access/relscan.h"
#include "storage/bufmgr.h"

/* Like ReleaseAndReadBuffer(), on `*held`, which may be invalid. */
extern void pin_page(Buffer *held, Relation relation, BlockNumber block);
/* Starts to fetch what pin_page() will read, and the index page's two ends. */
extern void pin_prefetch(Relation index, BlockNumber block);
/* Starts to fetch a whole page into the processor's cache, if it is in a shared buffer. */
extern void pin_prefetch_page(Relation relation, BlockNumber block);
/* For a row or entry: first what pin_page() reads and its line pointer, and later the item. */
extern void pin_prefetch_line(Relation relation, ItemPointer item);
extern void pin_prefetch_row(Relation relation, ItemPointer item);
/* Pins the heap page of the row that `fetch` will read next, and prunes it only if it is full. */
extern void pin_row_page(IndexFetchTableData *fetch, ItemPointer row);

/* After that: the row's version that the snapshot sees, which lasts while the page is pinned. */
extern bool pinned_row_find(IndexFetchTableData *fetch, ItemPointerData row, Snapshot snapshot,
                            HeapTuple version);

#endif
