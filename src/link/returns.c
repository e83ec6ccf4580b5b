#include "compat.h"

#include "core/hash.h"
#include "link/bulk.h"
#include "link/departures.h"
#include "link/events.h"
#include "link/ids.h"
#include "link/reresolve.h"
#include "link/returns.h"
#include "resolve/gather.h"

void returns_prepare(Call *call, const Changes *changes)
{
    vector_each (change, *changes)
        if (!(*change)->will_be_stored)
            departure_add(call->store, &(*change)->stored, bulk_memory_kb);
    vector_each (change, *changes)
        if ((*change)->will_be_stored && change_alters_content(*change))
            former_entity_alter(former_entity((*change)->stored.entity_id));
}

static RecordRow stored_record(Store *store, const Change *change)
{
    RecordRow row;

    if (!record_find(store, change_identity(change), &row))
        elog(ERROR, "%s was stored, and cannot be found",
             identity_describe(change_identity(change)));
    return row;
}

/*
 * The record has joined an entity that came about while its own was away, and whose id nobody else
 * has seen. Resolving that entity again makes ids_plan() swap the ids.
 */
static void take_id_back(Call *call, FormerEntity *former, int64 entity_id)
{
    Graph *graph = graph_create(call->store, SCOPE_NEIGHBOURHOOD);
    Entity *entity = graph_entity(graph, entity_id);
    DirtyKeys dirty = {0};

    if (former_entity(entity_id) == NULL && entity_was_made_by_call(call, entity))
        former_entity_add_stand_in(former, entity_id);
    if (former_entity(entity_id) != former)
        return;
    graph_admit(graph, entity);
    graph_gather(graph);
    former->is_wanted = true;
    reresolve_graph(call, graph, &dirty);
    former->is_wanted = false;
    queue_add(call->store, &dirty);
    store_refresh_snapshot(call->store);
}

static void lead_to_record(Store *store, int64 old_id, const RecordRow *row)
{
    Redirects present = redirects_to(store, entity_current_id(store, old_id));

    vector_each (redirect, present)
        if (redirect->old_id == old_id)
            redirect_delete(store, redirect);
    redirect_insert(store, old_id, row->entity_id, row->number);
    store_refresh_snapshot(store);
}

/* For the first record to return to an entity that was retired. */
static void undo_retirement(Call *call, FormerEntity *former, const RecordRow *row)
{
    if (former->retirement != 0 && !events_withdraw(call, &(Ids){&former->retirement, 1}))
        former->is_altered = true;
    if (entity_current_id(call->store, former->id) == NO_ENTITY) {
        lead_to_record(call->store, former->id, row);
        event_publish(call, (Event){EVENT_MERGED, former->id, row->entity_id});
        former->is_altered = true;
    }
    vector_each (redirect, former->redirects)
        if (entity_current_id(call->store, redirect->old_id) == NO_ENTITY)
            redirect_insert(call->store, redirect->old_id, row->entity_id, row->number);
    former->id_is_free = former->lost_redirects = false;
    store_refresh_snapshot(call->store);
}

/* For an entity whose records have all returned. If it is as it was, nothing has happened to it. */
static void erase_traces(Call *call, const FormerEntity *former)
{
    EntityRow row;

    vector_each (id, former->stand_ins)
        if (entity_find(call->store, *id, &row))
            return;
    if (former->is_altered || !entity_find(call->store, former->id, &row) ||
        row.size != former->size)
        return;
    events_withdraw(call, &former->events);
    if (row.version != former->version) {
        row.version = former->version;
        entity_update(call->store, &row);
        store_refresh_snapshot(call->store);
    }
}

static void finish_return(Call *call, Change *change, Departure *departure)
{
    FormerEntity *former = departure->former;
    RecordRow row = stored_record(call->store, change);

    if (former->id_is_free) {
        take_id_back(call, former, row.entity_id);
        row = stored_record(call->store, change);
        change->entity_id = row.entity_id;
    }
    if (former->lost_redirects)
        undo_retirement(call, former, &row);
    vector_each (redirect, former->redirects)
        if (redirect->anchor == departure->number)
            lead_to_record(call->store, redirect->old_id, &row);
    if (former_entity(row.entity_id) != former || hash_text(row.content, 0) != departure->content) {
        former_entity_alter(former);
        former_entity_alter(former_entity(row.entity_id));
    }
    departure_end(departure);
    if (former->away == 0)
        erase_traces(call, former);
}

static bool is_insertion(const Change *change)
{
    return change->will_be_stored && !change->was_stored;
}

void returns_finish(Call *call, const Changes *changes)
{
    if (!departures_exist())
        return;
    store_refresh_snapshot(call->store);
    vector_each (change, *changes) {
        Departure *departure =
            is_insertion(*change) ? departure_find(change_identity(*change)) : NULL;

        CHECK_FOR_INTERRUPTS();
        if (departure != NULL)
            finish_return(call, *change, departure);
    }
}
