#include "compat.h"

#include "access/xact.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "core/progress.h"
#include "input/attach_sync.h"
#include "link/batch.h"

/* Records in order of uid, with one read ahead. */
typedef struct Stream {
    QueryRows *rows; /* NULL at the end */
    Write head;
} Stream;

typedef struct Merge {
    Stream present;
    Stream former;
    bool keep_history;
    VECTOR(Write) batch;
    int64 bytes;
} Merge;

static void advance(Merge *merge, Stream *stream)
{
    stream->head = (Write){0};
    if (stream->rows != NULL && !query_rows_next(stream->rows, &stream->head, &merge->bytes)) {
        query_rows_end(stream->rows);
        stream->rows = NULL;
    }
}

/* A former identity that is not present has lost its last row. */
static void take_next(Merge *merge)
{
    Write *present = &merge->present.head;
    Write *former = &merge->former.head;
    int order = merge->former.rows == NULL ? -1
                : merge->present.rows == NULL
                    ? 1
                    : text_compare(present->record.identity.uid, former->record.identity.uid);

    if (order <= 0) {
        present->mode = merge->keep_history ? WRITE_FROM_NOW : WRITE_REPLACE;
        vector_push(merge->batch, *present);
        advance(merge, &merge->present);
    } else if (former->error == NULL) {
        former->mode = merge->keep_history ? WRITE_FROM_NOW : WRITE_DELETE;
        vector_push(merge->batch, *former);
    }
    if (order >= 0)
        advance(merge, &merge->former);
}

/* Into the current memory context. */
static void copy_head(Stream *stream)
{
    Record *record = &stream->head.record;

    if (stream->rows == NULL)
        return;
    record->identity = identity_copy(&record->identity);
    stream->head.content = (Text){0};

    Descriptors old = record->descriptors;

    record->descriptors = (Descriptors){0};
    vector_each (each, old)
        vector_push(record->descriptors,
                    (Descriptor){text_copy(each->attribute), text_copy(each->value), each->valid});
    if (stream->head.error != NULL)
        stream->head.error = pstrdup(stream->head.error);
}

static MemoryContext batch_memory(MemoryContext parent)
{
    return AllocSetContextCreate(parent, "unirust attached rows", ALLOCSET_DEFAULT_SIZES);
}

/* Uses up both; either may be NULL. */
static void write_records(Call *call, QueryRows *present, QueryRows *former, bool keep_history,
                          bool warn)
{
    const Profile *profile = call->store->ontology->profile;
    MemoryContext caller = CurrentMemoryContext;
    Merge merge = {{present}, {former}, keep_history};
    Progress progress = {0};

    progress_begin_stage(&progress, "resolved", "records");
    MemoryContextSwitchTo(batch_memory(caller));
    advance(&merge, &merge.present);
    advance(&merge, &merge.former);
    while (merge.present.rows != NULL || merge.former.rows != NULL) {
        CHECK_FOR_INTERRUPTS();
        take_next(&merge);
        if ((merge.present.rows != NULL || merge.former.rows != NULL) &&
            merge.batch.count < profile->batch_records &&
            merge.bytes < profile->memory_kb * (int64)1024)
            continue;
        if (merge.batch.count > 0)
            batch_write(call, merge.batch.items, merge.batch.count);
        progress_advance(&progress, merge.batch.count);
        vector_each (write, merge.batch)
            if (write->error != NULL && warn)
                ereport(WARNING, errcode(ERRCODE_DATA_EXCEPTION),
                        errmsg("skipped %s", write->error));

        MemoryContext spent = MemoryContextSwitchTo(batch_memory(caller));

        merge = (Merge){merge.present, merge.former, keep_history};
        copy_head(&merge.present);
        copy_head(&merge.former);
        MemoryContextDelete(spent);
    }
    MemoryContextDelete(MemoryContextSwitchTo(caller));
}

static void prepare_call(Call *call, const Attachment *attachment)
{
    call->attachment = attachment->id;
    call->skip_errors = attachment->skip_errors;
    call->instant = GetCurrentTransactionStartTimestamp();
}

static uint64 transactions_ended(void)
{
    return GetTransactionSnapshot()->snapXactCompletionCount;
}

/*
 * Two transactions can write different rows of one uid, each blind to the other's. Rewriting the
 * record even if it is unchanged makes the second wait. It then reads the rows again, or fails with
 * 40001. A fixed snapshot needs the same: it may show as unchanged a record that has been deleted.
 */
void sync_statement(Call *call, const Attachment *attachment, const TriggerData *statement)
{
    uint64 ended = transactions_ended();
    Intake intake = intake_begin(call->store->ontology);

    prepare_call(call, attachment);
    call->rewrites_unchanged = IsolationUsesXactSnapshot() || !source_has_unique_uid(attachment);
    write_records(call, source_present(attachment, statement, &intake),
                  source_former(attachment, statement), attachment->keep_history, true);
    intake_report(&intake);
    if (!call->rewrites_unchanged || IsolationUsesXactSnapshot() || transactions_ended() == ended)
        return;
    call->rewrites_unchanged = false;
    write_records(call, source_present(attachment, statement, &intake),
                  source_former(attachment, statement), attachment->keep_history, false);
}

void sync_table(Call *call, const Attachment *attachment, StoredRecords stored)
{
    Intake intake = intake_begin(call->store->ontology);

    prepare_call(call, attachment);
    write_records(call, source_present(attachment, NULL, &intake),
                  stored != STORED_NONE ? source_stored(attachment, call->store, stored) : NULL,
                  attachment->keep_history, true);
    intake_report(&intake);
}

void sync_erase(Call *call, const Attachment *attachment)
{
    write_records(call, NULL, source_stored(attachment, call->store, STORED_OWN), false, false);
}
