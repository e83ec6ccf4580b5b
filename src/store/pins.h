/* Pinning pages without the shared buffer table, whose lookup is three cache misses. */
#ifndef UNIRUST_PINS_H
#define UNIRUST_PINS_H

#include "storage/bufmgr.h"

/* Like ReleaseAndReadBuffer(), on `*held`, which may be invalid. */
extern void pin_page(Buffer *held, Relation relation, BlockNumber block);
/* Starts to fetch what pin_page() will read, and the page's two ends. */
extern void pin_prepare(Relation relation, BlockNumber block);

#endif
