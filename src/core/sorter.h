/*
 * Sorts items by a 64-bit key in bounded memory, with a temporary file for the rest. Items with one
 * key stay in their order. It is several times quicker than the server's sort, which suits any row.
 */
#ifndef UNIRUST_SORTER_H
#define UNIRUST_SORTER_H

#include "core/text.h"

typedef struct Sorter Sorter;

typedef struct SortedItem {
    int64 key;
    Text bytes;
} SortedItem;

/* What each takes: a quarter of maintenance_work_mem, since a job may need several at once. */
extern int sorter_memory_bytes(void);

extern Sorter *sorter_create(void);
extern void sorter_put(Sorter *sorter, int64 key, Text bytes);
/* Orders the items by their bytes instead. A sorter takes one kind or the other. */
extern void sorter_put_by_bytes(Sorter *sorter, Text bytes);

/* The first item, or NULL. No more can be put after this, but it can be called again. */
extern const SortedItem *sorter_first(Sorter *sorter);
/* NULL at the end. An item lasts until the next call. */
extern const SortedItem *sorter_next(Sorter *sorter);
extern void sorter_end(Sorter *sorter);

#define sorter_each(item, sorter)                                                                  \
    for (const SortedItem *item = sorter_first(sorter); item != NULL; item = sorter_next(sorter))

#endif
