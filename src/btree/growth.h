/*
 * Lengthening a growing table or index by many pages at once. The server adds one at a time, and
 * writes each out as zeros, which costs more than filling it.
 */
#ifndef UNIRUST_GROWTH_H
#define UNIRUST_GROWTH_H

#include "storage/block.h"
#include "utils/relcache.h"

/*
 * Adds spare pages if the server has had to add one since the relation had `*known_pages`, which is
 * 0 at first. The caller holds no lock on a page.
 */
extern void growth_keep_ahead(Relation relation, BlockNumber *known_pages);

#endif
