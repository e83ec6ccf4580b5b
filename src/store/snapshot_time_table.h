/* The snapshot_time table: when the extracts of each source were taken. */
#ifndef UNIRUST_SNAPSHOT_TIME_TABLE_H
#define UNIRUST_SNAPSHOT_TIME_TABLE_H

#include "core/record.h"
#include "store/store.h"

/* A source is an identity without a uid. Waits for other transactions that write its times. */
extern void snapshot_times_lock(Store *store, const Identity *source);
/* Lists the time if it is new, and returns the source's next one, or DT_NOEND. */
extern TimestampTz snapshot_time_add(Store *store, const Identity *source, TimestampTz as_of);
/* The types are as for types_include(). */
extern void snapshot_times_forget(Store *store, Text perspective, const Texts *entity_types);

#endif
