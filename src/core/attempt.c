#include "compat.h"

#include "access/xact.h"
#include "utils/resowner.h"

#include "core/attempt.h"

/* As against a cancel, a lack of memory or a fault of ours, which no record is to blame for. */
static bool is_caused_by_data(int code)
{
    int category = ERRCODE_TO_CATEGORY(code);

    return category == ERRCODE_DATA_EXCEPTION || category == ERRCODE_PROGRAM_LIMIT_EXCEEDED ||
           category == ERRCODE_PLPGSQL_ERROR || category == ERRCODE_INTEGRITY_CONSTRAINT_VIOLATION;
}

char *attempt(AttemptStep step, AttemptLabel label, void *state, bool skip)
{
    MemoryContext memory = CurrentMemoryContext;
    ResourceOwner owner = CurrentResourceOwner;
    ErrorData *volatile error = NULL;

    /* A subtransaction that writes nothing takes no transaction id. */
    if (skip) {
        BeginInternalSubTransaction(NULL);
        MemoryContextSwitchTo(memory);
    }
    PG_TRY();
    {
        step(state);
    }
    PG_CATCH();
    {
        MemoryContextSwitchTo(memory);
        error = CopyErrorData();
        FlushErrorState();
    }
    PG_END_TRY();
    if (skip) {
        if (error == NULL)
            ReleaseCurrentSubTransaction();
        else
            RollbackAndReleaseCurrentSubTransaction();
        MemoryContextSwitchTo(memory);
        CurrentResourceOwner = owner;
    }
    if (error == NULL)
        return NULL;
    if (!is_caused_by_data(error->sqlerrcode))
        ReThrowError(error);
    error->message = psprintf("%s: %s", label(state), error->message);
    if (!skip)
        ReThrowError(error);
    return error->message;
}
