#include "compat.h"

#include "access/xact.h"
#include "commands/async.h"

#include "link/departures.h"
#include "link/events.h"
#include "link/tangles.h"
#include "store/entity_table.h"
#include "store/subscriber_table.h"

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

/* Subscribing waits for open writers, so the list cannot change during a call. */
bool events_are_wanted(Call *call)
{
    if (!call->knows_subscribers) {
        MemoryContext caller = MemoryContextSwitchTo(call->store->memory);

        call->subscribers = subscribers(call->store);
        call->knows_subscribers = true;
        MemoryContextSwitchTo(caller);
    }
    return call->subscribers.count > 0;
}

void event_publish(Call *call, Event event)
{
    static bool callback_is_registered;
    int64 position = 0;

    Assert(event.entity_id != NO_ENTITY);
    Assert(event_has_other_id(&event) == (event.other_id != NO_ENTITY));
    if (events_are_wanted(call)) {
        if (!callback_is_registered)
            RegisterXactCallback(notify_at_commit, NULL);
        callback_is_registered = published_in_this_transaction = true;
        position = event_insert(call->store, event, &call->subscribers);
    }
    if (!departures_note_retirement(event, position))
        tangles_note_event(call, event, position);
}

bool events_withdraw(Call *call, const Ids *positions)
{
    bool all_unread = true;

    if (positions->count > 0 && events_are_wanted(call)) {
        store_refresh_snapshot(call->store);
        vector_each (consumer, call->subscribers)
            all_unread &= events_delete(call->store, *consumer, positions);
    }
    return all_unread;
}

static void publish_for_entity(const EntityRow *entity, void *state)
{
    const Broadcast *broadcast = state;

    if (texts_contain(broadcast->types, entity->entity_type))
        event_publish(broadcast->call, (Event){broadcast->kind, entity->id});
}

void event_publish_for_types(Call *call, EventKind kind, const Texts *types)
{
    if (types->count > 0 && events_are_wanted(call))
        entities_visit(call->store, publish_for_entity, &(Broadcast){call, kind, types});
}
