#include "compat.h"

#include "tcop/utility.h"

#include "core/arena.h"
#include "core/attempt.h"
#include "core/progress.h"
#include "input/load.h"
#include "input/query_rows.h"
#include "input/record_json.h"
#include "link/batch.h"
#include "link/bulk_load.h"
#include "store/record_table.h"

#define KEPT_INPUT_MEGABYTES 12

typedef struct JsonInput {
    Input input;
    JsonbValue *json;
    Period valid; /* where `json` is the attributes alone */
} JsonInput;

/* Writes on their way to a call, in memory that is freed batch by batch. */
typedef struct Batcher {
    Call *call;
    BulkLoad *bulk; /* NULL unless the writes go that way */
    MemoryContext memory;
    Write *writes;
    int count;
    int64 bytes; /* of a query's rows. Records from JSON borrow from their document. */
    LoadTotals totals;
} Batcher;

static Batcher batcher_begin(bool skip_errors)
{
    static MemoryContext memory;
    /* This comes first: it refuses a write by a normaliser, which would empty an arena in use. */
    Batcher batcher = {call_begin(STORE_WRITE)};

    batcher.memory = arena_reset(&memory, KEPT_INPUT_MEGABYTES);
    batcher.call->skip_errors = skip_errors;
    return batcher;
}

static bool batcher_is_full(const Batcher *batcher)
{
    const Profile *profile = batcher->call->store->ontology->profile;

    return batcher->count >= profile->batch_records ||
           batcher->bytes >= profile->memory_kb * (int64)1024;
}

static void batcher_flush(Batcher *batcher)
{
    if (batcher->bulk != NULL)
        bulk_load_write(batcher->bulk, batcher->writes, batcher->count);
    else if (batcher->count > 0)
        batch_write(batcher->call, batcher->writes, batcher->count);
    for (int i = 0; i < batcher->count; i++)
        batcher->totals.of[batcher->writes[i].status]++;
    batcher->bytes = 0;
}

Write load_one(Write write)
{
    Call *call = call_begin(STORE_WRITE);

    batch_write(call, &write, 1);
    call_end(call);
    return write;
}

static JsonbValue json_root(Jsonb *document)
{
    return (JsonbValue){.type = jbvBinary, .val.binary.data = &document->root};
}

static void read_attributes(void *state)
{
    JsonInput *reader = state;

    if (reader->json == NULL)
        ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
                errmsg("attributes must not be null"));
    input_check_identity(&reader->input);
    record_json_read_attributes(&reader->input, reader->json, reader->valid);
}

int64 load_attributes(Identity identity, Jsonb *attributes, Period valid, WriteMode mode)
{
    Write write = {{identity}, mode};
    JsonbValue root = attributes != NULL ? json_root(attributes) : (JsonbValue){0};

    attempt(read_attributes, input_label,
            &(JsonInput){{&write}, attributes != NULL ? &root : NULL, valid}, false);
    return load_one(write).entity_id;
}

static void read_json(void *state)
{
    JsonInput *reader = state;

    record_json_read(&reader->input, reader->json);
}

void load_json(Jsonb *document, WriteMode mode, bool skip_errors, ResultReceiver receive,
               void *state)
{
    JsonbValue root = json_root(document);
    JsonbContainer *records = root.val.binary.data;
    int count = JsonContainerIsObject(records) ? 1 : (int)JsonContainerSize(records);
    Batcher batcher = batcher_begin(skip_errors);
    Write *writes = palloc_extended(count * sizeof(Write), MCXT_ALLOC_HUGE);
    MemoryContext caller = CurrentMemoryContext;
    Text none = text_of("");
    RecordRow row;

    for (int done = 0; done < count; done += batcher.count) {
        MemoryContextSwitchTo(batcher.memory);
        batcher.writes = writes + done;
        for (batcher.count = 0; done + batcher.count < count && !batcher_is_full(&batcher);
             batcher.count++) {
            int index = done + batcher.count;
            JsonInput reader = {{&writes[index], index + 1},
                                JsonContainerIsObject(records)
                                    ? &root
                                    : getIthJsonbValueFromContainer(records, index)};

            writes[index] = (Write){{{none, none, none}}, mode};
            writes[index].error =
                attempt(read_json, input_label, &reader, batcher.call->skip_errors);
        }
        batcher_flush(&batcher);
        MemoryContextSwitchTo(caller);
        /* The results must outlast the batch's memory. */
        for (Write *write = batcher.writes; write < batcher.writes + batcher.count; write++) {
            write->record.identity = identity_copy(&write->record.identity);
            write->error = write->error != NULL ? pstrdup(write->error) : NULL;
        }
        MemoryContextReset(batcher.memory);
    }
    for (int i = 0; i < count; i++) {
        MemoryContextSwitchTo(batcher.memory);
        if (batcher.call->moved_records && writes[i].entity_id != NO_ENTITY &&
            record_find(batcher.call->store, &writes[i].record.identity, &row))
            writes[i].entity_id = row.entity_id;
        receive(i + 1, &writes[i], state);
        MemoryContextSwitchTo(caller);
        MemoryContextReset(batcher.memory);
    }
    call_end(batcher.call);
}

static void report_nothing_linked(const Ontology *ontology)
{
    bool has_rules = ontology->keys.count > 0;

    vector_each (type, ontology->types)
        has_rules |= type->model != NULL;
    if (has_rules)
        ereport(WARNING, errmsg("no row had a complete key, so nothing was linked"),
                errhint("Compare the query's column names with the keys in unirust_rules."));
    else
        ereport(NOTICE, errmsg("nothing was linked, since there are no rules yet"),
                errhint("Call unirust_train() once the records are loaded, or add a key."));
}

LoadTotals load_query(const char *query, Identity defaults, WriteMode mode, bool skip_errors)
{
    PreventCommandIfReadOnly("a unirust write");

    /* The query ends before anything is written, so it may itself read or call unirust. */
    QueryRows *rows = query_rows_read(query, defaults, skip_errors);
    Batcher batcher = batcher_begin(skip_errors);
    Progress progress = {0};

    progress_begin_stage(&progress, "resolved", "records");
    batcher.bulk = bulk_load_begin(batcher.call, query_rows_count(rows));
    batcher.writes = palloc(batcher.call->store->ontology->profile->batch_records * sizeof(Write));
    do {
        MemoryContext caller = MemoryContextSwitchTo(batcher.memory);

        for (batcher.count = 0; !batcher_is_full(&batcher); batcher.count++) {
            batcher.writes[batcher.count] = (Write){.mode = mode};
            if (!query_rows_next(rows, &batcher.writes[batcher.count], &batcher.bytes))
                break;
        }
        batcher_flush(&batcher);
        for (int i = 0; i < batcher.count; i++)
            if (batcher.writes[i].error != NULL)
                ereport(WARNING, errcode(ERRCODE_DATA_EXCEPTION),
                        errmsg("skipped %s", batcher.writes[i].error));
        if (batcher.bulk == NULL)
            progress_advance(&progress, batcher.count);
        MemoryContextSwitchTo(caller);
        MemoryContextReset(batcher.memory);
    } while (batcher.count > 0);
    query_rows_end(rows);
    if (batcher.bulk != NULL)
        bulk_load_end(batcher.bulk);
    if (batcher.totals.of[STATUS_INSERTED] + batcher.totals.of[STATUS_UPDATED] > 0 &&
        !batcher.call->saw_key_value)
        report_nothing_linked(batcher.call->store->ontology);
    call_end(batcher.call);
    return batcher.totals;
}

typedef struct Purge {
    Batcher batcher;
    Text perspective;
    const char *entity_type;
} Purge;

static void purge_record(const RecordRow *row, void *state)
{
    Purge *purge = state;
    Batcher *batcher = &purge->batcher;

    if (!text_equal(row->identity.perspective, purge->perspective) ||
        !rule_covers(purge->entity_type, row->identity.entity_type))
        return;

    MemoryContext caller = MemoryContextSwitchTo(batcher->memory);

    batcher->writes[batcher->count++] = (Write){{identity_copy(&row->identity)}, WRITE_DELETE};
    MemoryContextSwitchTo(caller);
    if (batcher_is_full(batcher)) {
        batcher_flush(batcher);
        batcher->count = 0;
        MemoryContextReset(batcher->memory);
    }
}

int64 load_delete_perspective(Text perspective, const char *entity_type)
{
    Purge purge = {batcher_begin(false), perspective, entity_type};
    Store *store = purge.batcher.call->store;

    purge.batcher.writes = palloc(store->ontology->profile->batch_records * sizeof(Write));
    records_visit(store, purge_record, &purge);
    batcher_flush(&purge.batcher);
    call_end(purge.batcher.call);
    return purge.batcher.totals.of[STATUS_UPDATED];
}
