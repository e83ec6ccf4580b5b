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

ErrorData *catch_error(AttemptStep step, void *state)
{
    MemoryContext memory = CurrentMemoryContext;
    ErrorData *volatile error = NULL;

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
    return error;
}

/* A subtransaction that writes nothing takes no transaction id. */
static ErrorData *catch_in_subtransaction(AttemptStep step, void *state, bool may_commit)
{
    MemoryContext memory = CurrentMemoryContext;
    ResourceOwner owner = CurrentResourceOwner;

    BeginInternalSubTransaction(NULL);
    MemoryContextSwitchTo(memory);

    ErrorData *error = catch_error(step, state);

    if (error == NULL && may_commit)
        ReleaseCurrentSubTransaction();
    else
        RollbackAndReleaseCurrentSubTransaction();
    MemoryContextSwitchTo(memory);
    CurrentResourceOwner = owner;
    return error;
}

void run_and_roll_back(AttemptStep step, void *state)
{
    ErrorData *error = catch_in_subtransaction(step, state, false);

    if (error != NULL)
        ReThrowError(error);
}

char *attempt(AttemptStep step, AttemptLabel label, void *state, bool skip)
{
    ErrorData *error = skip ? catch_in_subtransaction(step, state, true) : catch_error(step, state);

    if (error == NULL)
        return NULL;
    if (!is_caused_by_data(error->sqlerrcode))
        ReThrowError(error);
    error->message = psprintf("%s: %s", label(state), error->message);
    if (!skip)
        ReThrowError(error);
    return error->message;
}
