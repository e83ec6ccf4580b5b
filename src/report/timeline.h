/* An entity's records, golden values and conflicts as bars along a time axis. */
#ifndef UNIRUST_TIMELINE_H
#define UNIRUST_TIMELINE_H

#include "store/record_table.h"

extern char *timeline_draw(Store *store, const EntityRow *entity);

#endif
