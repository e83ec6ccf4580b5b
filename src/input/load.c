#include "compat.h"

#include "core/arena.h"
#include "core/attempt.h"
#include "core/progress.h"
#include "core/threads.h"
#include "input/load.h"
#include "input/query_rows.h"
#include "input/record_json.h"
#include "link/batch.h"
#include "link/bulk_load.h"
#include "link/give_way.h"
#include "store/open.h"
#include "store/record_table.h"
#include "store/rights.h"
#include "store/snapshot_time_table.h"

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
    int64 done;  /* the writes of earlier batches */
    LoadTotals totals;
    Progress progress;
} Batcher;

/* A batcher that reads its own batches, and can start again. */
typedef struct Loader Loader;

struct Loader {
    Batcher batcher;
    WriteMode mode;
    /* Reads the batch after the `done` writes, which is empty at the end. */
    void (*read)(Loader *);
    /* Takes what is wanted of the results, before the batch's memory is emptied. */
    void (*finish)(Loader *);
    MemoryContext caller;
    /* From JSON. */
    JsonbContainer *records;
    int record_count;
    Write *all_writes;
    Intake intake;
    /* From a query, or any other source of records. */
    RecordReader read_record;
    void *source;
    int64 warned; /* of so many writes, which a restart must not warn of again */
};

/* Beginning the call has refused a write by a normaliser, which would empty an arena in use. */
static Batcher batcher_for(Call *call)
{
    static MemoryContext memory;

    return (Batcher){call, .memory = arena_reset(&memory, KEPT_INPUT_MEGABYTES)};
}

static Batcher batcher_begin(bool skip_errors)
{
    Batcher batcher = batcher_for(call_begin(STORE_WRITE));

    batcher.call->skip_errors = skip_errors;
    return batcher;
}

static bool batcher_is_full(const Batcher *batcher)
{
    const Profile *profile = batcher->call->store->ontology->profile;

    return batcher->count >= profile->batch_records ||
           batcher->bytes >= profile->memory_kb * (int64)1024;
}

/* Every record that a caller names passes here. Those of attached tables need no right. */
static void require_rights(const Write *writes, int count)
{
    if (rights_of_user(RIGHT_WRITE) == NULL)
        return;
    for (const Write *write = writes; write < writes + count; write++)
        if (write->error == NULL)
            rights_require(RIGHT_WRITE, write->record.identity.entity_type);
}

static void batcher_write(Batcher *batcher)
{
    require_rights(batcher->writes, batcher->count);
    if (batcher->bulk != NULL)
        bulk_load_write(batcher->bulk, batcher->writes, batcher->count);
    else if (batcher->count > 0)
        batch_write(batcher->call, batcher->writes, batcher->count);
}

static void batcher_empty(Batcher *batcher)
{
    for (int i = 0; i < batcher->count; i++)
        batcher->totals.of[batcher->writes[i].status]++;
    batcher->done += batcher->count;
    batcher->bytes = batcher->count = 0;
    MemoryContextReset(batcher->memory);
}

static void batcher_restart(Batcher *batcher)
{
    batcher_empty(batcher);
    batcher->done = 0;
    batcher->totals = (LoadTotals){0};
}

/* A call that gave way in its first batch, as most do, need not read that again. */
static void write_batches(void *state)
{
    Loader *loader = state;
    Batcher *batcher = &loader->batcher;

    if (batcher->done > 0)
        batcher_restart(batcher);
    progress_begin_stage(&batcher->progress, "resolved", "records");
    MemoryContextSwitchTo(batcher->memory);
    if (batcher->count == 0)
        loader->read(loader);
    while (batcher->count > 0) {
        batcher_write(batcher);
        if (call_gives_way(batcher->call))
            break;
        loader->finish(loader);
        if (batcher->bulk == NULL)
            progress_advance(&batcher->progress, batcher->count);
        batcher_empty(batcher);
        loader->read(loader);
    }
    MemoryContextSwitchTo(loader->caller);
}

static void loader_run(Loader *loader, int64 records)
{
    loader->caller = CurrentMemoryContext;
    if (loader->batcher.bulk != NULL) {
        threads_allow_overlap(write_batches, loader);
        return;
    }
    if (records <= 1) {
        write_batches(loader);
        return;
    }
    give_way_allow_holding_back(loader->batcher.call, records);
    give_way_run(loader->batcher.call, write_batches, loader);
}

Write load_one(Write write)
{
    require_rights(&write, 1);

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
    Intake intake = intake_begin(NULL);

    attempt(read_attributes, input_label,
            &(JsonInput){{&write, 0, &intake}, attributes != NULL ? &root : NULL, valid}, false);
    intake_report(&intake);
    return load_one(write).entity_id;
}

static void read_json(void *state)
{
    JsonInput *reader = state;

    record_json_read(&reader->input, reader->json);
}

static void read_json_batch(Loader *loader)
{
    Batcher *batcher = &loader->batcher;
    Text none = text_of("");

    if (batcher->done == 0)
        loader->intake = (Intake){batcher->call->store->ontology, loader->caller};
    batcher->writes = loader->all_writes + batcher->done;
    for (; batcher->done + batcher->count < loader->record_count && !batcher_is_full(batcher);
         batcher->count++) {
        int index = (int)batcher->done + batcher->count;
        Write *write = &batcher->writes[batcher->count];
        JsonInput reader = {
            {write, index + 1, &loader->intake},
            JsonContainerIsObject(loader->records)
                ? &(JsonbValue){.type = jbvBinary, .val.binary.data = loader->records}
                : getIthJsonbValueFromContainer(loader->records, index)};

        *write = (Write){{{none, none, none}}, loader->mode};
        write->error = attempt(read_json, input_label, &reader, batcher->call->skip_errors);
    }
}

static void keep_results(Loader *loader)
{
    const Batcher *batcher = &loader->batcher;

    MemoryContextSwitchTo(loader->caller);
    for (Write *write = batcher->writes; write < batcher->writes + batcher->count; write++) {
        write->record.identity = identity_copy(&write->record.identity);
        write->error = write->error != NULL ? pstrdup(write->error) : NULL;
    }
    MemoryContextSwitchTo(batcher->memory);
}

void load_json(Jsonb *document, WriteMode mode, bool skip_errors, ResultReceiver receive,
               void *state)
{
    int count = JB_ROOT_IS_OBJECT(document) ? 1 : (int)JB_ROOT_COUNT(document);
    Write *writes = palloc_extended(count * sizeof(Write), MCXT_ALLOC_HUGE);
    Loader loader = {batcher_begin(skip_errors),
                     mode,
                     read_json_batch,
                     keep_results,
                     .records = &document->root,
                     .record_count = count,
                     .all_writes = writes};
    Call *call = loader.batcher.call;
    RecordRow row;

    loader_run(&loader, count);
    intake_report(&loader.intake);
    for (int i = 0; i < count; i++) {
        MemoryContextSwitchTo(loader.batcher.memory);
        if (writes[i].entity_id != NO_ENTITY && call_may_have_moved(call, writes[i].entity_id) &&
            record_find(call->store, &writes[i].record.identity, &row))
            writes[i].entity_id = row.entity_id;
        receive(i + 1, &writes[i], state);
        MemoryContextSwitchTo(loader.caller);
        MemoryContextReset(loader.batcher.memory);
    }
    call_end(call);
}

static void read_record_batch(Loader *loader)
{
    Batcher *batcher = &loader->batcher;

    for (; !batcher_is_full(batcher); batcher->count++) {
        batcher->writes[batcher->count] = (Write){.mode = loader->mode};
        if (!loader->read_record(loader->source, &batcher->writes[batcher->count], &batcher->bytes))
            break;
    }
}

static bool read_query_record(void *rows, Write *write, int64 *bytes)
{
    return query_rows_next(rows, write, bytes);
}

static void read_query_batch(Loader *loader)
{
    if (loader->batcher.done == 0)
        query_rows_rewind(loader->source);
    read_record_batch(loader);
}

static void warn_of_skipped(Loader *loader)
{
    const Batcher *batcher = &loader->batcher;

    for (; loader->warned < batcher->done + batcher->count; loader->warned++) {
        const char *error = batcher->writes[loader->warned - batcher->done].error;

        if (error != NULL)
            ereport(WARNING, errcode(ERRCODE_DATA_EXCEPTION), errmsg("skipped %s", error));
    }
}

static void report_nothing_linked(const Ontology *ontology)
{
    Ontology rules = ontology_of_types(ontology, rights_of_user(RIGHT_READ));

    if (ontology_links_records(&rules))
        ereport(WARNING, errmsg("no row had a complete key, so nothing was linked"),
                errhint("Compare the query's column names with the keys in unirust_rules.%s",
                        rules.keys.count == 0 ? " A new type needs unirust_train()." : ""));
    else
        ereport(NOTICE, errmsg("nothing was linked, since there are no rules yet"),
                errhint("Call unirust_train() once the records are loaded, or add a key."));
}

QueryRows *load_read_query(StoreAccess access, const char *query, Identity defaults,
                           bool skip_errors, QueryOptions options)
{
    /*
     * The store is closed while the query runs, so the query may itself read or call unirust. Its
     * locks are taken first, since two calls that raised theirs afterwards could deadlock.
     */
    Store *store = store_open(access);
    Intake intake = intake_begin(store->ontology);

    store_close(store);
    options.intake = &intake;

    QueryRows *rows = query_rows_read(query, defaults, skip_errors, &options);

    intake_report(&intake);
    return rows;
}

static Loader loader_of_records(Call *call, RecordReader read, void *source, WriteMode mode)
{
    Loader loader = {batcher_for(call),    mode,
                     read_record_batch,    warn_of_skipped,
                     CurrentMemoryContext, .read_record = read,
                     .source = source};

    loader.batcher.writes = palloc(call->store->ontology->profile->batch_records * sizeof(Write));
    return loader;
}

LoadTotals load_records(Call *call, RecordReader read, void *source, WriteMode mode)
{
    Loader loader = loader_of_records(call, read, source, mode);

    write_batches(&loader);
    return loader.batcher.totals;
}

LoadTotals load_rows(Call *call, QueryRows *rows, WriteMode mode)
{
    Loader loader = loader_of_records(call, read_query_record, rows, mode);
    Batcher *batcher = &loader.batcher;

    loader.read = read_query_batch;
    batcher->bulk = bulk_load_begin(call, query_rows_count(rows));
    loader_run(&loader, query_rows_count(rows));
    query_rows_end(rows);
    if (batcher->bulk != NULL)
        bulk_load_end(batcher->bulk);
    if (batcher->totals.of[STATUS_INSERTED] + batcher->totals.of[STATUS_UPDATED] > 0 &&
        !call->saw_key_value)
        report_nothing_linked(call->store->ontology);
    return batcher->totals;
}

LoadTotals load_query(const char *query, Identity defaults, WriteMode mode, bool skip_errors,
                      bool expand_json)
{
    QueryRows *rows = load_read_query(STORE_WRITE, query, defaults, skip_errors,
                                      (QueryOptions){.expand_json = expand_json});
    Call *call = call_begin(STORE_WRITE);

    call->skip_errors = skip_errors;

    LoadTotals totals = load_rows(call, rows, mode);

    call_end(call);
    return totals;
}

typedef struct Purge {
    Batcher batcher;
    Text perspective;
    const Texts *entity_types;
} Purge;

static void purge_record(const RecordRow *row, void *state)
{
    Purge *purge = state;
    Batcher *batcher = &purge->batcher;

    if (call_gives_way(batcher->call) ||
        !text_equal(row->identity.perspective, purge->perspective) ||
        !types_include(purge->entity_types, row->identity.entity_type))
        return;

    MemoryContext caller = MemoryContextSwitchTo(batcher->memory);

    batcher->writes[batcher->count++] = (Write){{identity_copy(&row->identity)}, WRITE_DELETE};
    MemoryContextSwitchTo(caller);
    if (batcher_is_full(batcher)) {
        batcher_write(batcher);
        progress_advance(&batcher->progress, batcher->count);
        batcher_empty(batcher);
    }
}

static void purge_records(void *state)
{
    Purge *purge = state;

    batcher_restart(&purge->batcher);
    progress_begin_stage(&purge->batcher.progress, "deleted", "records");
    records_visit(purge->batcher.call->store, purge_record, purge);
    batcher_write(&purge->batcher);
    batcher_empty(&purge->batcher);
}

int64 load_delete_perspective(Text perspective, const Texts *entity_types)
{
    Purge purge = {batcher_begin(false), perspective, entity_types};
    Store *store = purge.batcher.call->store;

    purge.batcher.writes = palloc(store->ontology->profile->batch_records * sizeof(Write));
    give_way_run(purge.batcher.call, purge_records, &purge);
    snapshot_times_forget(store, perspective, entity_types);
    call_end(purge.batcher.call);
    return purge.batcher.totals.of[STATUS_UPDATED];
}
