#include "compat.h"

#include "utils/backend_status.h"

#include "worker/launcher.h"
#include "worker/status.h"

static const char *state_name(BackendState state)
{
    switch (state) {
    case STATE_RUNNING:
        return "active";
    case STATE_IDLE:
        return "idle";
    case STATE_DISABLED:
        return "disabled";
    default:
        return "starting";
    }
}

WorkerStatuses worker_statuses(void)
{
    WorkerStatuses statuses = {0};

    for (int i = 1; i <= pgstat_fetch_stat_numbackends(); i++) {
        const PgBackendStatus *process = &compat_backend_status(i)->backendStatus;

        if (process->st_backendType != B_BG_WORKER || process->st_databaseid != MyDatabaseId)
            continue;

        const char *type = GetBackgroundWorkerTypeByPid(process->st_procpid);

        if (type != NULL && strcmp(type, RECONCILER_NAME) == 0)
            vector_push(statuses, (WorkerStatus){process->st_procpid, state_name(process->st_state),
                                                 process->st_proc_start_timestamp});
    }
    return statuses;
}
