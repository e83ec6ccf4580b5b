/* The tally table: counts for unirust_stats. Each writer adds a row, so none waits on a counter. */
#ifndef UNIRUST_TALLY_TABLE_H
#define UNIRUST_TALLY_TABLE_H

#include "store/store.h"

extern void tally_add(Store *store, int64 merges, int64 splits, int64 reconciliations);

#endif
