/* What the view of the reconciler calls. */
#include "compat.h"

#include "utils/timestamp.h"

#include "api/function.h"
#include "worker/status.h"

SQL_FUNCTION(unirust_read_workers)
{
    WorkerStatuses workers = worker_statuses();

    rows_begin(fcinfo);
    vector_each (worker, workers)
        rows_add(fcinfo,
                 (Datum[]){Int32GetDatum(worker->pid), CStringGetTextDatum(worker->state),
                           TimestampTzGetDatum(worker->started_at)},
                 NULL);
    PG_RETURN_VOID();
}
