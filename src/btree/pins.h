/* Pinning pages without the shared buffer table, whose lookup is three cache misses. */
#ifndef UNIRUST_PINS_H
#define UNIRUST_PINS_H

#include "access/relscan.h"
#include "storage/bufmgr.h"

/* Like ReleaseAndReadBuffer(), on `*held`, which may be invalid. */
extern void pin_page(Buffer *held, Relation relation, BlockNumber block);
/* Starts to fetch what pin_page() will read, and the page's two ends. */
extern void pin_prefetch(Relation relation, BlockNumber block);
/* Pins the heap page of the row that `fetch` will read next, and prunes it only if it is full. */
extern void pin_row_page(IndexFetchTableData *fetch, ItemPointer row);

#endif
