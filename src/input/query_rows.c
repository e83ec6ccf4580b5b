#include "compat.h"

#include "catalog/pg_type.h"
#include "executor/spi.h"
#include "utils/array.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/timestamp.h"

#include "core/attempt.h"
#include "core/limits.h"
#include "core/packing.h"
#include "core/render.h"
#include "core/sorter.h"
#include "core/threads.h"
#include "input/query_rows.h"
#include "input/record_json.h"
#include "input/validity.h"

#define EXPECTED_DESCRIPTORS 16

typedef enum Role {
    ROLE_UID,
    ROLE_TYPE,
    ROLE_PERSPECTIVE,
    ROLE_VALID,
    ROLE_FROM,
    ROLE_TO,
    ROLE_COUNT
} Role;

static const char *const role_names[] = {"uid",   "entity_type", "perspective",
                                         "valid", "valid_from",  "valid_to"};

typedef struct Column {
    int position;
    Text name; /* empty: the query has no such column */
    Oid type;
    Oid element_type;
} Column;

struct QueryRows {
    DestReceiver receiver;
    SPIPlanPtr plan;
    Identity defaults;
    QueryOptions options;
    bool skip_errors;
    MemoryContext memory;
    MemoryContext row_memory;
    Column roles[ROLE_COUNT];
    VECTOR(Column) uid_parts; /* if there are several */
    VECTOR(Column) attributes;
    int64 count;
    Sorter *sorter;
    Text next; /* the packed row after those handed out; NULL data at the end */
};

typedef struct RowInput {
    Input input;
    const QueryRows *rows;
    TupleTableSlot *slot;
} RowInput;

static void refuse_columns(const char *problem)
{
    ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("the query %s", problem));
}

static int compare_column_names(const void *a, const void *b)
{
    return text_compare(((const Column *)a)->name, ((const Column *)b)->name);
}

static void read_columns(DestReceiver *receiver, int operation, TupleDesc columns)
{
    QueryRows *rows = (QueryRows *)receiver;
    MemoryContext caller = MemoryContextSwitchTo(rows->memory);
    const Column *roles = rows->roles;

    for (int i = 0; i < columns->natts; i++) {
        Form_pg_attribute given = TupleDescAttr(columns, i);
        Column column = {i, text_copy(attribute_name(text_of(NameStr(given->attname)))),
                         getBaseType(given->atttypid)};
        int named = i - (columns->natts - rows->options.last_names.count);
        int role = named >= 0 ? ROLE_COUNT : 0;

        if (named >= 0)
            column.name = text_copy(attribute_name(rows->options.last_names.items[named]));
        column.element_type = get_element_type(column.type);
        while (role < ROLE_COUNT && !text_is(column.name, role_names[role]))
            role++;
        if (rows->options.uid_parts > 1 && i < rows->options.uid_parts)
            vector_push(rows->uid_parts, column);
        else if (role == ROLE_COUNT)
            vector_push(rows->attributes, column);
        else if (roles[role].name.length > 0)
            refuse_columns(psprintf("has two columns named %s", role_names[role]));
        else
            rows->roles[role] = column;
    }
    /* Descriptors that arrive in canonical order need no sorting. */
    vector_sort(rows->attributes, compare_column_names);
    if (roles[ROLE_UID].name.length + rows->uid_parts.count == 0)
        refuse_columns("has no uid column");
    if (roles[ROLE_TYPE].name.length + rows->defaults.entity_type.length == 0)
        refuse_columns("has no entity_type column, and no entity type was given");
    if (roles[ROLE_PERSPECTIVE].name.length + rows->defaults.perspective.length == 0)
        refuse_columns("has no perspective column, and no perspective was given");
    if (rows->options.of_one_source &&
        roles[ROLE_TYPE].name.length + roles[ROLE_PERSPECTIVE].name.length > 0)
        refuse_columns("is of one source, and cannot have an entity_type or perspective column");
    if (roles[ROLE_VALID].name.length > 0) {
        Oid bound = get_range_subtype(roles[ROLE_VALID].type);

        if (roles[ROLE_FROM].name.length + roles[ROLE_TO].name.length > 0)
            refuse_columns("has a valid column as well as valid_from or valid_to");
        if (bound != DATEOID && bound != TIMESTAMPOID && bound != TIMESTAMPTZOID)
            refuse_columns("has a valid column that is not a range of dates or times");
    }
    MemoryContextSwitchTo(caller);
}

static bool fetch(RowInput *row, const Column *column, Datum *value)
{
    if (column->name.length == 0 || row->slot->tts_isnull[column->position])
        return false;
    row->input.field = column->name;
    *value = row->slot->tts_values[column->position];
    return true;
}

static Text read_text(RowInput *row, Role role, Text otherwise)
{
    Datum value;

    return fetch(row, &row->rows->roles[role], &value)
               ? render_value(value, row->rows->roles[role].type)
               : otherwise;
}

/* Empty if a part is null or all are blank. Escaping keeps ("a|b", "c") apart from ("a", "b|c"). */
static Text join_uid_parts(RowInput *row)
{
    StringInfoData uid = pack_begin(63);
    bool is_blank = true;
    Datum value;

    vector_each (column, row->rows->uid_parts) {
        if (!fetch(row, column, &value))
            return text_of("");

        Text part = render_value(value, column->type);

        is_blank &= normalize_is_blank(part);
        if (column > row->rows->uid_parts.items)
            appendStringInfoChar(&uid, '|');
        for (int i = 0; i < part.length; i++) {
            if (part.data[i] == '|' || part.data[i] == '\\')
                appendStringInfoChar(&uid, '\\');
            appendStringInfoChar(&uid, part.data[i]);
        }
    }
    return is_blank ? text_of("") : pack_end(&uid);
}

static TimestampTz read_bound(RowInput *row, Role role)
{
    const Column *column = &row->rows->roles[role];
    bool is_end = role == ROLE_TO;
    Datum value;

    if (!fetch(row, column, &value))
        return is_end ? DT_NOEND : DT_NOBEGIN;
    if (column->type == DATEOID)
        value = DirectFunctionCall1(date_timestamptz, value);
    else if (column->type == TIMESTAMPOID)
        value = DirectFunctionCall1(timestamp_timestamptz, value);
    else if (column->type != TIMESTAMPTZOID)
        return validity_from_text(&row->input, render_value(value, column->type), is_end);
    return is_end ? validity_end(&row->input, DatumGetTimestampTz(value), column->type == DATEOID)
                  : DatumGetTimestampTz(value);
}

static void read_value(RowInput *row, Text attribute, Datum value, Oid type, Period valid)
{
    if (row->rows->options.expand_json && (type == JSONBOID || type == JSONOID))
        record_json_read_value(&row->input, attribute, render_as_jsonb(value, type), valid);
    else
        input_add_value(&row->input, attribute, render_value(value, type), valid);
}

static void read_attribute(RowInput *row, const Column *column, Period valid)
{
    Datum value;
    bool is_null;

    if (!fetch(row, column, &value))
        return;
    if (!OidIsValid(column->element_type)) {
        read_value(row, column->name, value, column->type, valid);
        return;
    }

    ArrayIterator elements = array_create_iterator(DatumGetArrayTypeP(value), 0, NULL);
    Oid type = getBaseType(column->element_type);

    while (array_iterate(elements, &value, &is_null))
        if (!is_null)
            read_value(row, column->name, value, type, valid);
}

static void read_row(void *state)
{
    RowInput *row = state;
    Identity *identity = &row->input.write->record.identity;
    Datum range;

    identity->uid = row->rows->uid_parts.count > 0 ? join_uid_parts(row)
                                                   : read_text(row, ROLE_UID, identity->uid);
    identity->entity_type = read_text(row, ROLE_TYPE, identity->entity_type);
    identity->perspective = read_text(row, ROLE_PERSPECTIVE, identity->perspective);
    input_check_identity(&row->input);

    TimestampTz from = read_bound(row, ROLE_FROM);
    Period valid = fetch(row, &row->rows->roles[ROLE_VALID], &range)
                       ? period_from_datum(range)
                       : validity_period(&row->input, from, read_bound(row, ROLE_TO));

    vector_each (column, row->rows->attributes)
        read_attribute(row, column, valid);
}

static bool receive_row(TupleTableSlot *slot, DestReceiver *receiver)
{
    QueryRows *rows = (QueryRows *)receiver;
    MemoryContext caller = MemoryContextSwitchTo(rows->row_memory);
    Write write = {.record.identity = rows->defaults};
    RowInput row = {{&write, ++rows->count, rows->options.intake}, rows, slot};
    const Identity *identity = &write.record.identity;

    slot_getallattrs(slot);
    vector_reserve(write.record.descriptors, Min(rows->attributes.count + 1, EXPECTED_DESCRIPTORS));

    const char *error = attempt(read_row, input_label, &row, rows->skip_errors);
    StringInfoData packed = pack_begin(255);

    /* The bytes sort by uid, so that comes first. A row with no uid is numbered, to stand alone. */
    appendBinaryStringInfo(&packed, identity->uid.data, identity->uid.length);
    appendStringInfoChar(&packed, '\0');
    pack_text(&packed, identity->perspective);
    pack_text(&packed, identity->entity_type);
    pack_number(&packed, identity->uid.length == 0 ? rows->count : 0);
    pack_text(&packed, text_of(error != NULL ? error : ""));
    pack_text(&packed, descriptors_pack(&write.record.descriptors));
    sorter_put_by_bytes(rows->sorter, pack_end(&packed));
    MemoryContextSwitchTo(caller);
    MemoryContextReset(rows->row_memory);
    return true;
}

static void do_nothing(DestReceiver *receiver)
{
}

static void move_to(QueryRows *rows, const SortedItem *item)
{
    rows->next = item != NULL ? item->bytes : (Text){0};
}

void query_rows_rewind(QueryRows *rows)
{
    move_to(rows, sorter_first(rows->sorter));
}

static void run_query(void *state)
{
    QueryRows *rows = state;

    SPI_execute_plan_extended(
        rows->plan, &(SPIExecuteOptions){.dest = &rows->receiver,
                                         .read_only = rows->options.under_active_snapshot});
}

QueryRows *query_rows_read(const char *query, Identity defaults, bool skip_errors,
                           const QueryOptions *options)
{
    QueryRows *rows = palloc(sizeof(QueryRows));

    *rows =
        (QueryRows){.receiver = {receive_row, read_columns, do_nothing, do_nothing, DestTuplestore},
                    .defaults = defaults,
                    .options = *options,
                    .skip_errors = skip_errors,
                    .memory = CurrentMemoryContext,
                    .row_memory = AllocSetContextCreate(CurrentMemoryContext, "unirust row",
                                                        ALLOCSET_DEFAULT_SIZES),
                    .sorter = sorter_create()};
    SPI_connect();
    vector_each (relation, options->relations)
        SPI_register_relation(*relation);

    rows->plan = SPI_prepare(query, 0, NULL);
    if (rows->plan == NULL || !SPI_is_cursor_plan(rows->plan))
        refuse_columns("must be one statement that returns rows");
    threads_allow_overlap(run_query, rows);
    SPI_finish();
    query_rows_rewind(rows);
    return rows;
}

typedef struct Gathering {
    Input input;
    Descriptors more;
} Gathering;

static void add_descriptors(void *state)
{
    Gathering *gathering = state;

    vector_each (descriptor, gathering->more)
        input_add_descriptor(&gathering->input, *descriptor);
}

/* Returns the part of the row that all the record's rows start with. */
static Text read_identity(Text row, Identity *identity)
{
    identity->uid = text_of(row.data);

    Text rest = {row.data + identity->uid.length + 1, row.length - identity->uid.length - 1};

    identity->perspective = unpack_text(&rest);
    identity->entity_type = unpack_text(&rest);
    unpack_number(&rest);
    return (Text){row.data, row.length - rest.length};
}

/* One bad row rejects its record: the others alone would replace it with a part. */
static void add_row(QueryRows *rows, Text rest, Write *write)
{
    Text error = unpack_text(&rest);
    Text content = unpack_text(&rest);

    if (error.length > 0)
        write->error = pnstrdup(error.data, error.length);
    if (error.length > 0 || content.length == 0)
        return;

    content = text_copy(content);

    Gathering gathering = {{write}, descriptors_unpack(content)};

    if (write->record.descriptors.count == 0) {
        write->record.descriptors = gathering.more;
        write->content = descriptors_are_plain(&gathering.more) ? content : (Text){0};
        return;
    }
    write->content = (Text){0};
    write->error = attempt(add_descriptors, input_label, &gathering, rows->skip_errors);
    pfree(gathering.more.items);
}

bool query_rows_next(QueryRows *rows, Write *write, int64 *bytes)
{
    if (rows->next.data == NULL)
        return false;

    Text key = text_copy(read_identity(rows->next, &write->record.identity));

    read_identity(key, &write->record.identity);
    for (; rows->next.data != NULL && rows->next.length > key.length &&
           memcmp(rows->next.data, key.data, key.length) == 0;
         move_to(rows, sorter_next(rows->sorter))) {
        CHECK_FOR_INTERRUPTS();
        if (write->error != NULL)
            continue;
        *bytes += rows->next.length;
        add_row(rows, (Text){rows->next.data + key.length, rows->next.length - key.length}, write);
    }
    return true;
}

int64 query_rows_count(const QueryRows *rows)
{
    return rows->count;
}

void query_rows_end(QueryRows *rows)
{
    sorter_end(rows->sorter);
    MemoryContextDelete(rows->row_memory);
}
