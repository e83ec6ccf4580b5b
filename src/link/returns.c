#include "compat.h"

#include "link/bulk.h"
#include "link/departures.h"
#include "link/events.h"
#include "link/ids.h"
#include "link/reresolve.h"
#include "link/returns.h"
#include "link/untangle.h"
#include "link/write_groups.h"
#include "resolve/gather.h"

void returns_prepare(Call *call, const Changes *changes)
{
    Ids altered = {0};

    vector_each (each, *changes) {
        const Change *change = *each;

        if (!change->will_be_stored && departure_add(call->store, &change->stored, bulk_memory_kb))
            tangles_note_departure(call, &change->stored);
        else if (!change->will_be_stored || change_alters_content(change))
            vector_push(altered, change->stored.entity_id);
    }
    vector_each (id, altered)
        tangles_alter(*id);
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

    if (id_is_stand_in(entity_id) ||
        (former_entity(entity_id) == NULL && entity_was_made_by_call(call, entity)))
        former_entity_add_id(former, entity_id);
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

static int claim_of(Store *store, const EntityRow *entity, const FormerEntity *former)
{
    RecordRows records = records_of_entity(store, entity);
    int count = 0;

    vector_each (record, records) {
        const Departure *departure = departure_from(former, &record->identity);

        if (departure != NULL && departure_has_content_of(departure, record))
            return STRONGEST_CLAIM;
        count += departure != NULL;
    }
    return count;
}

/* This transaction has made the entity, so nobody else can lock it. */
static Group *group_as_it_is(Graph *graph, Entity *entity)
{
    Group *group = palloc0(sizeof(Group));

    graph_admit(graph, entity);
    vector_each (node, entity->nodes)
        group_add(group, *node);
    entity->locked = group->changed = true;
    group->contested = entity->row.contested;
    return group;
}

/* As if the holder's records were split from the entity, and the stand-in's merged into it. */
static void hand_id_over(Call *call, int64 id, int64 stand_in)
{
    Graph *graph = graph_create(call->store, SCOPE_LOCAL);
    Entity *holder = graph_entity(graph, id);
    Group *both[] = {group_as_it_is(graph, holder),
                     group_as_it_is(graph, graph_entity(graph, stand_in))};
    Groups groups = {both, lengthof(both)};
    DirtyKeys dirty = {0};

    holder->successor = both[1];
    holder->parts = 1;
    ids_plan(call, graph, &groups);
    Assert(both[1]->row.id == id);
    write_groups(call, graph, &groups, &dirty);
    queue_add(call->store, &dirty);
    store_refresh_snapshot(call->store);
}

/*
 * The first record to return gets the id, though it may have changed so as to leave the others.
 * True if the record is in a stand-in, which has a stronger claim.
 */
static bool has_stronger_claim(Store *store, FormerEntity *former, const RecordRow *row,
                               bool is_unchanged)
{
    EntityRow holder;
    EntityRow stand_in;

    if (row->entity_id == former->id && is_unchanged)
        former->claim = STRONGEST_CLAIM;
    if (former->claim == STRONGEST_CLAIM || row->entity_id == former->id ||
        former_entity(row->entity_id) != former || !entity_find(store, row->entity_id, &stand_in) ||
        (!is_unchanged && stand_in.size <= former->claim) ||
        !entity_find(store, former->id, &holder))
        return false;

    int held = claim_of(store, &holder, former);
    int claimed = claim_of(store, &stand_in, former);

    former->claim = Max(held, claimed);
    return claimed > held;
}

static void lead_to_record(Store *store, int64 old_id, const RecordRow *row)
{
    int64 current_id = entity_current_id(store, old_id);
    Redirects present = redirects_to(store, current_id);

    if (current_id == old_id)
        return;
    vector_each (redirect, present)
        if (redirect->old_id == old_id)
            redirect_delete(store, redirect);
    redirect_insert(store, old_id, row->entity_id, row->number);
    store_refresh_snapshot(store);
}

/* Makes the id lead to the record. False if it leads somewhere already. */
static bool revive_id(Store *store, int64 old_id, const RecordRow *row)
{
    if (entity_current_id(store, old_id) != NO_ENTITY)
        return false;
    redirect_insert(store, old_id, row->entity_id, row->number);
    store_refresh_snapshot(store);
    return true;
}

/* For the first record to return to an entity that was retired, or merged into one that was. */
static void undo_retirement(Call *call, FormerEntity *former, const RecordRow *row)
{
    if (former->retirement != 0 &&
        !events_withdraw(call, row->identity.entity_type, &(Ids){&former->retirement, 1}))
        tangles_alter(former->id);
    former->retirement = 0;
    if (revive_id(call->store, former->id, row))
        event_publish(call, row->identity.entity_type,
                      (Event){EVENT_MERGED, former->id, row->entity_id, .record = &row->identity});
    vector_each (redirect, former->redirects)
        revive_id(call->store, redirect->old_id, row);
    vector_each (id, former->orphans)
        revive_id(call->store, *id, row);
    former->orphans.count = 0;
    former->id_is_free = former->lost_redirects = false;
}

static void finish_return(Call *call, Change *change, Departure *departure)
{
    FormerEntity *former = departure->former;
    RecordRow row = stored_record(call->store, change);
    bool is_unchanged = departure_has_content_of(departure, &row);

    if (former->id_is_free || has_stronger_claim(call->store, former, &row, is_unchanged)) {
        if (former->id_is_free)
            take_id_back(call, former, row.entity_id);
        else
            hand_id_over(call, former->id, row.entity_id);
        row = stored_record(call->store, change);
        change->entity_id = row.entity_id;
    }
    if (former->lost_redirects)
        undo_retirement(call, former, &row);
    vector_each (redirect, former->redirects) {
        if (redirect->anchor != departure->number)
            continue;
        lead_to_record(call->store, redirect->old_id, &row);
        /* It may depart again, under its new number. */
        redirect->anchor = row.number;
    }
    tangles_note_return(&row, is_unchanged);
    departure_end(departure);
}

/* NULL unless the change stores a record that is away. */
static Departure *departure_ended_by(const Change *change)
{
    return change->will_be_stored && !change->was_stored ? departure_find(change_identity(change))
                                                         : NULL;
}

bool returns_are_among(const Changes *changes)
{
    if (departures_exist())
        vector_each (change, *changes)
            if (!(*change)->done && departure_find(change_identity(*change)) != NULL)
                return true;
    return false;
}

static void untangle_complete(Call *call, const Changes *changes)
{
    Tangles complete = tangles_take_complete();
    bool ids_changed = false;

    if (complete.count > 0)
        store_refresh_snapshot(call->store);
    vector_each (tangle, complete) {
        CHECK_FOR_INTERRUPTS();
        ids_changed |= untangle(call, *tangle);
    }
    if (!ids_changed)
        return;
    vector_each (change, *changes) {
        RecordRow row;

        if ((*change)->entity_id != NO_ENTITY && call_may_have_moved(call, (*change)->entity_id) &&
            record_find(call->store, change_identity(*change), &row))
            (*change)->entity_id = row.entity_id;
    }
}

void returns_finish(Call *call, const Changes *changes)
{
    if (!departures_exist())
        return;
    store_refresh_snapshot(call->store);
    vector_each (change, *changes) {
        Departure *departure = departure_ended_by(*change);

        CHECK_FOR_INTERRUPTS();
        if (departure != NULL)
            finish_return(call, *change, departure);
    }
    untangle_complete(call, changes);
    /* Nothing is followed while no record is away, so what is remembered would go out of date. */
    if (!departures_exist())
        departures_forget();
}
