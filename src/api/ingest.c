/* The three forms of ingest, and deletes. */
#include "compat.h"

#include "tcop/utility.h"
#include "utils/timestamp.h"

#include "api/function.h"
#include "api/query_rows.h"
#include "api/record_json.h"
#include "core/arena.h"
#include "core/attempt.h"
#include "store/rows.h"

#define PROGRESS_INTERVAL_MS 10000
#define KEPT_INPUT_MEGABYTES 12

static const char *const status_names[] = {"inserted", "updated", "unchanged", "rejected"};

typedef struct JsonInput {
    Input input;
    JsonbValue *json;
    FunctionCallInfo arguments;
} JsonInput;

/* Writes on their way to a call, in memory that is freed batch by batch. */
typedef struct Batcher {
    Call *call;
    MemoryContext memory;
    Write *writes;
    int count;
    int64 bytes;
    int64 totals[lengthof(status_names)];
} Batcher;

static Batcher batcher_begin(bool skip_errors)
{
    static MemoryContext memory;
    /* The call comes first: it refuses a write from within another's batch. */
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
    if (batcher->count > 0)
        call_write(batcher->call, batcher->writes, batcher->count);
    for (int i = 0; i < batcher->count; i++)
        batcher->totals[batcher->writes[i].status]++;
    batcher->bytes = 0;
}

static Write write_one(Write write)
{
    Call *call = call_begin(STORE_WRITE);

    call_write(call, &write, 1);
    call_end(call);
    return write;
}

static JsonbValue json_root(Datum document)
{
    return (JsonbValue){.type = jbvBinary, .val.binary.data = &DatumGetJsonbP(document)->root};
}

static void read_arguments(void *state)
{
    JsonInput *reader = state;
    FunctionCallInfo fcinfo = reader->arguments;
    JsonbValue attributes = json_root(arg_datum(fcinfo, 3, "attributes"));

    input_check_identity(&reader->input);
    record_json_read_attributes(&reader->input, &attributes,
                                PG_ARGISNULL(4) ? ALL_TIME : period_from_datum(PG_GETARG_DATUM(4)));
}

SQL_FUNCTION(unirust_ingest_one)
{
    Write write = {.mode = input_mode(arg_text(fcinfo, 5, "mode"))};
    Text *parts[] = {&write.record.identity.entity_type, &write.record.identity.perspective,
                     &write.record.identity.uid};

    for (size_t i = 0; i < lengthof(parts); i++)
        *parts[i] = PG_ARGISNULL(i) ? text_of("") : text_from_datum(PG_GETARG_DATUM(i));
    attempt(read_arguments, input_label, &(JsonInput){{&write}, .arguments = fcinfo}, false);
    PG_RETURN_INT64(write_one(write).entity_id);
}

static void read_json(void *state)
{
    JsonInput *reader = state;

    record_json_read(&reader->input, reader->json);
}

static void add_result(FunctionCallInfo fcinfo, int ordinal, const Write *write)
{
    const Identity *identity = &write->record.identity;
    Datum values[] = {Int32GetDatum(ordinal),
                      text_to_datum(identity->entity_type),
                      text_to_datum(identity->perspective),
                      text_to_datum(identity->uid),
                      Int64GetDatum(write->entity_id),
                      CStringGetTextDatum(status_names[write->status]),
                      BoolGetDatum(write->pending),
                      CStringGetTextDatum(write->error != NULL ? write->error : "")};
    bool nulls[] = {false,
                    identity->entity_type.length == 0,
                    identity->perspective.length == 0,
                    identity->uid.length == 0,
                    write->entity_id == 0,
                    false,
                    false,
                    write->error == NULL};

    rows_add(fcinfo, values, nulls);
}

SQL_FUNCTION(unirust_ingest_json)
{
    JsonbValue root = json_root(arg_datum(fcinfo, 0, "records"));
    JsonbContainer *records = root.val.binary.data;
    int count = JsonContainerIsObject(records) ? 1 : (int)JsonContainerSize(records);
    WriteMode mode = input_mode(arg_text(fcinfo, 1, "mode"));
    Batcher batcher = batcher_begin(input_skips_errors(arg_text(fcinfo, 2, "on_error")));
    Write *writes = palloc_extended(count * sizeof(Write), MCXT_ALLOC_HUGE);
    MemoryContext caller = CurrentMemoryContext;
    Text none = text_of("");
    RecordRow row;

    rows_begin(fcinfo);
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
        for (Write *write = batcher.writes; write < batcher.writes + batcher.count; write++) {
            write->record.identity = identity_copy(&write->record.identity);
            write->error = write->error != NULL ? pstrdup(write->error) : NULL;
        }
        MemoryContextReset(batcher.memory);
    }
    for (int i = 0; i < count; i++) {
        MemoryContextSwitchTo(batcher.memory);
        if (batcher.call->moved && writes[i].entity_id != 0 &&
            record_find(batcher.call->store, &writes[i].record.identity, &row))
            writes[i].entity_id = row.entity_id;
        add_result(fcinfo, i + 1, &writes[i]);
        MemoryContextSwitchTo(caller);
        MemoryContextReset(batcher.memory);
    }
    call_end(batcher.call);
    PG_RETURN_VOID();
}

SQL_FUNCTION(unirust_ingest_query)
{
    WriteMode mode = input_mode(arg_text(fcinfo, 3, "mode"));
    bool skip_errors = input_skips_errors(arg_text(fcinfo, 4, "on_error"));
    Identity defaults = {PG_ARGISNULL(1) ? text_of("") : arg_text(fcinfo, 1, "entity_type"),
                         PG_ARGISNULL(2) ? text_of("") : arg_text(fcinfo, 2, "perspective"),
                         text_of("")};

    PreventCommandIfReadOnly("a unirust write");

    /* The query ends before anything is written, so it may itself read or call unirust. */
    QueryRows *rows = query_rows_read(arg_text(fcinfo, 0, "query").data, defaults, skip_errors);
    Batcher batcher = batcher_begin(skip_errors);
    TimestampTz reported = GetCurrentTimestamp();
    int64 done = 0;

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
        done += batcher.count;
        if (TimestampDifferenceExceeds(reported, GetCurrentTimestamp(), PROGRESS_INTERVAL_MS)) {
            ereport(NOTICE, errmsg("unirust has resolved " INT64_FORMAT " records so far", done));
            reported = GetCurrentTimestamp();
        }
        MemoryContextSwitchTo(caller);
        MemoryContextReset(batcher.memory);
    } while (batcher.count > 0);
    query_rows_end(rows);
    if (batcher.totals[STATUS_INSERTED] + batcher.totals[STATUS_UPDATED] > 0 &&
        !batcher.call->saw_key_value)
        ereport(WARNING, errmsg("no row had a complete key, so nothing was linked"),
                errhint("Compare the query's column names with the keys in unirust_rules."));
    call_end(batcher.call);

    Datum values[lengthof(status_names)];

    for (size_t i = 0; i < lengthof(values); i++)
        values[i] = Int64GetDatum(batcher.totals[i]);
    rows_begin(fcinfo);
    rows_add(fcinfo, values, NULL);
    PG_RETURN_VOID();
}

SQL_FUNCTION(unirust_delete)
{
    PG_RETURN_BOOL(write_one((Write){{arg_identity(fcinfo, 0, 1, 2)}, WRITE_DELETE}).status ==
                   STATUS_UPDATED);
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

SQL_FUNCTION(unirust_delete_perspective)
{
    Text perspective = arg_text(fcinfo, 0, "perspective");
    Purge purge = {batcher_begin(false), perspective, arg_optional_string(fcinfo, 1)};
    Store *store = purge.batcher.call->store;

    purge.batcher.writes = palloc(store->ontology->profile->batch_records * sizeof(Write));
    records_visit(store, purge_record, &purge);
    batcher_flush(&purge.batcher);
    call_end(purge.batcher.call);
    PG_RETURN_INT64(purge.batcher.totals[STATUS_UPDATED]);
}
