/*
 * A process takes a fault on its first use of each page of shared memory, which is a fifth of the
 * cost of filling a new page. Free buffers mostly come in a row, so the kernel can map them ahead.
 */
#ifndef UNIRUST_BUFFER_MAP_H
#define UNIRUST_BUFFER_MAP_H

#include "storage/buf.h"

/* For buffers that were just taken for new pages. It reads and changes none. */
extern void buffers_map_ahead(const Buffer *taken, int count);

#endif
