/* Must-links, cannot-links and isolated records. */
#include "compat.h"

#include "utils/hsearch.h"

#include "api/function.h"
#include "link/call.h"
#include "store/overrides.h"
#include "store/writes.h"

typedef struct Request {
    OverrideRow row;
    const char *note;
    Store *store;
} Request;

/* Records that must-links join, and the overrides that would keep some of them apart. */
typedef struct Unit {
    HTAB *hashes;
    VECTOR(Identity) records;
    OverrideRows separations;
} Unit;

static bool unit_has(const Unit *unit, const Identity *record)
{
    uint64 hash = identity_hash(record);

    return hash_search(unit->hashes, &hash, HASH_FIND, NULL) != NULL;
}

static void unit_add(Unit *unit, const Identity *record)
{
    uint64 hash = identity_hash(record);
    bool found;

    hash_search(unit->hashes, &hash, HASH_ENTER, &found);
    if (!found)
        vector_push(unit->records, *record);
}

static Unit unit_around(Store *store, const Identity *seeds, int count)
{
    HASHCTL shape = {
        .keysize = sizeof(uint64), .entrysize = sizeof(uint64), .hcxt = CurrentMemoryContext};
    Unit unit = {.hashes = hash_create("unirust must-linked records", 16, &shape,
                                       HASH_ELEM | HASH_BLOBS | HASH_CONTEXT)};

    for (int i = 0; i < count; i++)
        unit_add(&unit, &seeds[i]);
    for (int i = 0; i < unit.records.count; i++) {
        OverrideRows rows = overrides_of_record(store, &unit.records.items[i]);

        vector_each (row, rows) {
            if (row->kind != OVERRIDE_MUST_LINK) {
                vector_push(unit.separations, *row);
                continue;
            }
            unit_add(&unit, &row->records[0]);
            unit_add(&unit, &row->records[1]);
        }
    }
    return unit;
}

static char *describe(const OverrideRow *row)
{
    char *first =
        psprintf("%s of %s", override_kind_name(row->kind), identity_label(&row->records[0]));

    return row->kind == OVERRIDE_ISOLATE
               ? first
               : psprintf("%s and %s", first, identity_label(&row->records[1]));
}

static bool splits_unit(const OverrideRow *separation, const Unit *unit)
{
    return unit->records.count > 1 && unit_has(unit, &separation->records[0]) &&
           unit_has(unit, &separation->records[1]);
}

static void refuse_contradiction(Store *store, const OverrideRow *added)
{
    static const char *const hint =
        "Look in unirust_overrides, and drop one with unirust_drop_override().";
    bool joins = added->kind == OVERRIDE_MUST_LINK;
    Unit unit = unit_around(store, added->records, joins ? 2 : 1);

    if (!joins) {
        if (splits_unit(added, &unit))
            ereport(ERROR, errcode(ERRCODE_INTEGRITY_CONSTRAINT_VIOLATION),
                    errmsg("%s contradicts a must_link", describe(added)), errhint("%s", hint));
        return;
    }
    vector_each (separation, unit.separations)
        if (splits_unit(separation, &unit))
            ereport(ERROR, errcode(ERRCODE_INTEGRITY_CONSTRAINT_VIOLATION),
                    errmsg("%s contradicts the %s", describe(added), describe(separation)),
                    errhint("%s", hint));
}

/* The id of the stored override that says the same, or 0. */
static int64 find_same(Store *store, const OverrideRow *wanted)
{
    OverrideRows rows = overrides_of_record(store, &wanted->records[0]);

    vector_each (row, rows)
        if (row->kind == wanted->kind &&
            (identity_compare(&row->records[0], &wanted->records[1]) == 0 ||
             identity_compare(&row->records[1], &wanted->records[1]) == 0))
            return row->id;
    return 0;
}

static RecordRow require_record(Store *store, const Identity *identity)
{
    RecordRow row;

    if (!record_find(store, identity, &row))
        ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
                errmsg("record %.*s/%.*s/%.*s does not exist", TEXT_ARG(identity->entity_type),
                       TEXT_ARG(identity->perspective), TEXT_ARG(identity->uid)));
    return row;
}

/*
 * No other writer may store the identity without seeing the override. So the record must have
 * outlasted the wait for its lock, and is rewritten: if this transaction both inserted and deleted
 * one version of it, others would not wait.
 */
static void hold_identity(Store *store, const Identity *identity)
{
    RecordRow row = require_record(store, identity);

    record_update(store, &row);
}

static void insert_requested(void *state)
{
    const Request *request = state;

    hold_identity(request->store, &request->row.records[0]);
    if (request->row.kind != OVERRIDE_ISOLATE)
        hold_identity(request->store, &request->row.records[1]);
    override_insert(&request->row, request->note);
}

static Datum add_override(Request request)
{
    const OverrideRow *row = &request.row;
    Call *call = call_begin(STORE_WRITE);

    request.store = call->store;
    overrides_lock(call->store);

    int64 id = find_same(call->store, row);

    if (id == 0) {
        require_record(call->store, &row->records[0]);
        require_record(call->store, &row->records[1]);
        refuse_contradiction(call->store, row);
        call_override(call, row->records, lengthof(row->records), 0, insert_requested, &request);
        id = find_same(call->store, row);
    }
    call_end(call);
    PG_RETURN_INT64(id);
}

static Datum add_pair_override(FunctionCallInfo fcinfo, OverrideKind kind)
{
    Identity a = arg_identity(fcinfo, 0, 1, 2);
    Identity b = arg_identity(fcinfo, 0, 3, 4);

    if (identity_compare(&a, &b) == 0)
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                errmsg("a %s needs two records, but names %s twice", override_kind_name(kind),
                       identity_label(&a)));
    return add_override(
        (Request){{.kind = kind, .records = {a, b}}, arg_optional_string(fcinfo, 5)});
}

SQL_FUNCTION(unirust_must_link)
{
    return add_pair_override(fcinfo, OVERRIDE_MUST_LINK);
}

SQL_FUNCTION(unirust_cannot_link)
{
    return add_pair_override(fcinfo, OVERRIDE_CANNOT_LINK);
}

SQL_FUNCTION(unirust_isolate)
{
    Identity record = arg_identity(fcinfo, 0, 1, 2);

    return add_override((Request){{.kind = OVERRIDE_ISOLATE, .records = {record, record}},
                                  arg_optional_string(fcinfo, 3)});
}

static void delete_row(void *row)
{
    override_delete(((const OverrideRow *)row)->id);
}

SQL_FUNCTION(unirust_drop_override)
{
    int64 id = DatumGetInt64(arg_datum(fcinfo, 0, "override_id"));
    Call *call = call_begin(STORE_WRITE);
    OverrideRow row;

    overrides_lock(call->store);
    if (!override_find(call->store, id, &row))
        ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
                errmsg("override " INT64_FORMAT " does not exist", id));
    call_override(call, row.records, lengthof(row.records), id, delete_row, &row);
    call_end(call);
    PG_RETURN_VOID();
}
