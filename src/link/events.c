#include "compat.h"

#include "access/xact.h"
#include "commands/async.h"

#include "link/departures.h"
#include "link/events.h"
#include "link/tangles.h"
#include "store/entity_table.h"
#include "store/history_table.h"

typedef struct Broadcast {
    Call *call;
    EventKind kind;
    const Texts *types;
} Broadcast;

static bool published_in_this_transaction;

/* A transaction that has sent a notification cannot be prepared, so only a commit sends one. */
static void notify_at_commit(XactEvent event, void *unused)
{
    if (event == XACT_EVENT_PRE_COMMIT && published_in_this_transaction)
        Async_Notify("unirust_changes", "");
    published_in_this_transaction = false;
}

bool events_are_wanted(const Call *call)
{
    const Followers *followers = call->store->followers;

    return followers->subscriptions.count > 0 || call->golden_backlogs.count > 0 ||
           followers->audit;
}

static const char *cause_of(const Call *call)
{
    return call->cause != NULL ? call->cause : call->only_deletes ? "delete" : "ingest";
}

static void add_to_feed(Store *store, Text entity_type, Event event, int64 position,
                        Texts *consumers)
{
    static bool callback_is_registered;

    if (!callback_is_registered)
        RegisterXactCallback(notify_at_commit, NULL);
    callback_is_registered = published_in_this_transaction = true;
    event_insert(store, entity_type, event, position, consumers);
    pfree(consumers->items);
}

void event_publish(Call *call, Text entity_type, Event event)
{
    Store *store = call->store;
    Texts consumers = subscribers_to(&store->followers->subscriptions, entity_type);
    bool has_subscribers = consumers.count > 0;
    int64 position = has_subscribers || store->followers->audit ? event_next_position(store) : 0;

    Assert(event.entity_id != NO_ENTITY && entity_type.length > 0);
    Assert(event_has_other_id(&event) == (event.other_id != NO_ENTITY));
    if (has_subscribers)
        add_to_feed(store, entity_type, event, position, &consumers);
    if (store->followers->audit)
        history_add(store, entity_type, event, position, cause_of(call));
    /* The other entity of a merge or a split has an event of its own. */
    vector_each (backlog, call->golden_backlogs)
        if (text_equal(backlog->entity_type, entity_type))
            golden_backlog_add(store, backlog, event.entity_id);
    if (!departures_note_retirement(event, position))
        tangles_note_event(call, event, position);
}

void event_add_to_history(Call *call, Text entity_type, Event event)
{
    Store *store = call->store;

    if (!store->followers->audit)
        return;

    int64 position = event_next_position(store);

    history_add(store, entity_type, event, position, cause_of(call));
    tangles_note_history(event.entity_id, position);
}

bool events_withdraw(Call *call, Text entity_type, const Ids *positions)
{
    Store *store = call->store;
    Texts consumers = subscribers_to(&store->followers->subscriptions, entity_type);
    bool all_unread = true;

    if (positions->count == 0)
        return true;
    store_refresh_snapshot(store);
    vector_each (consumer, consumers)
        all_unread &= events_delete(store, *consumer, positions);
    if (store->followers->audit)
        history_withdraw(store, positions);
    return all_unread;
}

static void publish_for_entity(const EntityRow *entity, void *state)
{
    const Broadcast *broadcast = state;

    if (texts_contain(broadcast->types, entity->entity_type))
        event_publish(broadcast->call, entity->entity_type, (Event){broadcast->kind, entity->id});
}

void event_publish_for_types(Call *call, EventKind kind, const Texts *types)
{
    if (types->count > 0 && events_are_wanted(call))
        entities_visit(call->store, publish_for_entity, &(Broadcast){call, kind, types});
}
