#include "compat.h"

#include "tcop/utility.h"
#include "utils/lsyscache.h"

#include "input/attach_source.h"
#include "input/erase.h"
#include "link/batch.h"
#include "link/departures.h"
#include "link/locks.h"
#include "link/overrides.h"
#include "resolve/resolve.h"
#include "store/golden_listings.h"
#include "store/node.h"
#include "store/open.h"
#include "store/owner_sql.h"
#include "store/redirect_table.h"
#include "worker/golden_table.h"

/* Locks the entity that the id leads to. False if there is none. */
static bool lock_entity(Call *call, int64 id, EntityRow *entity)
{
    do {
        store_refresh_snapshot(call->store);
        if (!entity_find_current(call->store, id, entity))
            return false;
    } while (!entities_lock(call, &(Ids){&entity->id, 1, 0}));
    return true;
}

/* A split that is pending would have a stranger erased, and a merge would leave records behind. */
static void refuse_if_work_is_pending(Store *store, int64 id)
{
    Graph *graph = resolve_around(store, id, id);
    const Entity *entity = graph_known_entity(graph, id);

    vector_each (node, graph->members)
        if (((*node)->entity == entity) != ((*node)->outcome == entity->nodes.items[0]->outcome))
            ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
                    errmsg("cannot erase entity " INT64_FORMAT
                           " while a merge or a split of it is pending",
                           id),
                    errhint("Call unirust_reconcile(), and look at its records again."));
}

/* A record outlives its rows only with keep_history, so only then is the table searched. */
static bool source_has_rows(const Attachment *attachment, const RecordRows *records)
{
    Texts uids = {0};

    vector_each (row, *records) {
        if (row->attachment != attachment->id)
            continue;

        Descriptors descriptors = descriptors_unpack(row->content);

        if (!attachment->keep_history || descriptors_hull(&descriptors).to == DT_NOEND)
            return true;
        vector_push(uids, row->identity.uid);
    }
    vector_sort(uids, compare_names);
    return source_has_any_uid(attachment, &uids);
}

static void refuse_if_attached(Store *store, int64 id, const RecordRows *records)
{
    Ints attachments = {0};

    vector_each (row, *records)
        if (row->attachment != NO_ATTACHMENT)
            vector_push(attachments, row->attachment);
    vector_sort_unique(attachments, compare_ints);
    vector_each (number, attachments) {
        const Attachment *attachment = attachment_with_id(store, *number);

        if (attachment != NULL && source_has_rows(attachment, records))
            ereport(ERROR, errcode(ERRCODE_OBJECT_IN_USE),
                    errmsg("cannot erase entity " INT64_FORMAT
                           " while attached table \"%s\" has its rows",
                           id, get_rel_name(attachment->source)),
                    errhint("Delete the rows first."));
    }
}

/* In one batch, so that no part of the entity is ever left to join a stranger. */
static void delete_records(Call *call, const RecordRows *records)
{
    Write *writes = palloc_extended(records->count * sizeof(Write), MCXT_ALLOC_HUGE);

    for (int i = 0; i < records->count; i++)
        writes[i] = (Write){{records->items[i].identity}, WRITE_DELETE};
    batch_write(call, writes, records->count);
    /* If the records were stored again, they must not be given the old id. */
    departures_forget();
}

/* `ids` are those that led to the records. */
static void erase_traces(Call *call, const Ids *ids, const RecordRows *records)
{
    Texts types = {0};
    Texts perspectives = {0};
    Texts uids = {0};

    vector_each (row, *records) {
        vector_push(types, row->identity.entity_type);
        vector_push(perspectives, row->identity.perspective);
        vector_push(uids, row->identity.uid);
    }

    Ids overrides =
        array_ids(owner_sql_value("SELECT unirust_internal.erase_traces($1, $2, $3, $4)", 4,
                                  (Oid[]){INT8ARRAYOID, TEXTARRAYOID, TEXTARRAYOID, TEXTARRAYOID},
                                  (Datum[]){ids_to_datum(ids), texts_to_datum(&types),
                                            texts_to_datum(&perspectives), texts_to_datum(&uids)}));

    vector_each (override, overrides)
        overrides_drop(call, *override);
}

/*
 * Each table's whole queue is worked off, since an entity that once had the records may be in it.
 * If the type is empty, as it is not known, all tables are refreshed.
 */
static void refresh_golden_tables(Text entity_type)
{
    Store *store = store_open_up_to_date();
    GoldenListings listings = golden_listings(store);

    store_close(store);
    vector_each (listing, listings)
        if (entity_type.length == 0 || text_equal(listing->entity_type, entity_type))
            golden_table_refresh(listing->relation, true);
}

/* Empty for an id that leads nowhere. */
static Text current_type(int64 id)
{
    Store *store = store_open_up_to_date();
    EntityRow entity = {.entity_type = text_of("")};

    entity_find_current(store, id, &entity);
    store_close(store);
    return entity.entity_type;
}

static Text retired_type(int64 id)
{
    return text_from_datum(owner_sql_value("SELECT unirust_internal.retired_type($1)", 1,
                                           &(Oid){INT8OID}, &(Datum){Int64GetDatum(id)}));
}

int64 erase_entity(int64 id)
{
    Text current = current_type(id);
    bool is_retired = current.length == 0;
    Text entity_type = is_retired ? retired_type(id) : current;
    RecordRows records = {0};
    Ids ids = {&id, 1, 0};
    EntityRow entity;

    PreventCommandIfReadOnly("unirust_erase()");
    /* This waits for the golden tables now, when it has no lock that a writer could want. */
    refresh_golden_tables(entity_type);

    Call *call = call_begin(whole_source_access());

    if (is_retired)
        fence_check_all(call->store);
    call->cause = "erasure";
    call->deferred = false;
    overrides_lock(call->store);
    if (lock_entity(call, id, &entity)) {
        Redirects redirects = redirects_to(call->store, entity.id);

        vector_push(ids, entity.id);
        vector_each (redirect, redirects)
            vector_push(ids, redirect->old_id);
        records = records_of_entity(call->store, &entity);
        refuse_if_attached(call->store, entity.id, &records);
        refuse_if_work_is_pending(call->store, entity.id);
        delete_records(call, &records);
    } else {
        ids = array_ids(owner_sql_value("SELECT unirust_internal.retired_ids($1)", 1,
                                        &(Oid){INT8OID}, &(Datum){Int64GetDatum(id)}));
    }
    erase_traces(call, &ids, &records);
    call_end(call);
    refresh_golden_tables(entity_type);
    return records.count;
}
