/* What the database's reconciler is doing. pg_stat_activity hides that from most roles. */
#ifndef UNIRUST_STATUS_H
#define UNIRUST_STATUS_H

#include "datatype/timestamp.h"

#include "core/vector.h"

typedef struct WorkerStatus {
    int pid;
    const char *state;
    TimestampTz started_at;
} WorkerStatus;

typedef VECTOR(WorkerStatus) WorkerStatuses;

/* There are several only for the moment in which the others find that they are not needed. */
extern WorkerStatuses worker_statuses(void);

#endif
