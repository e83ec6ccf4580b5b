#include "compat.h"

#include "access/xact.h"
#include "commands/async.h"
#include "commands/sequence.h"
#include "utils/lsyscache.h"

#include "store/catalog.h"
#include "store/feed.h"
#include "store/rows.h"
#include "store/table.h"

enum {
    CHANGE_CONSUMER,
    CHANGE_POSITION,
    CHANGE_KIND,
    CHANGE_ENTITY_ID,
    CHANGE_OTHER_ID,
    CHANGE_COLUMNS
};

static bool published;

/* A transaction that has sent a notification cannot be prepared, so only a commit sends one. */
static void notify_at_commit(XactEvent event, void *unused)
{
    if (event == XACT_EVENT_PRE_COMMIT && published)
        Async_Notify("unirust_changes", "");
    published = false;
}

static Texts subscribers(Store *store)
{
    RowScan scan = table_scan(table_get(store, TABLE_SUBSCRIBER, 0));
    Texts names = {0};

    while (table_next(&scan))
        vector_push(names, scan_text(&scan, 0));
    table_scan_end(&scan);
    return names;
}

void feed_publish(Store *store, const Events *events)
{
    static bool listening;
    Texts consumers = events->count > 0 ? subscribers(store) : (Texts){0};

    if (consumers.count == 0)
        return;
    if (!listening)
        RegisterXactCallback(notify_at_commit, NULL);
    listening = published = true;

    Oid positions = get_relname_relid("change_position", catalog_get()->schema);

    vector_each (event, *events) {
        Datum values[] = {0, Int64GetDatum(nextval_internal(positions, false)),
                          Int32GetDatum(event->kind), Int64GetDatum(event->entity_id),
                          Int64GetDatum(event->other_id)};
        bool nulls[CHANGE_COLUMNS] = {[CHANGE_OTHER_ID] = event->other_id == 0};

        vector_each (consumer, consumers) {
            values[CHANGE_CONSUMER] = text_to_datum(*consumer);
            table_insert(table_get(store, TABLE_CHANGE, 0), values, nulls);
        }
    }
}

typedef struct Broadcast {
    Store *store;
    EventKind kind;
} Broadcast;

static void publish_for_entity(const EntityRow *entity, void *state)
{
    const Broadcast *broadcast = state;

    feed_publish(broadcast->store, &(Events){&(Event){broadcast->kind, entity->id}, 1, 0});
}

void feed_publish_all(Store *store, EventKind kind)
{
    if (subscribers(store).count > 0)
        entities_visit(store, publish_for_entity, &(Broadcast){store, kind});
}

bool feed_has_subscriber(Store *store, Text consumer)
{
    Texts consumers = subscribers(store);

    vector_each (name, consumers)
        if (text_equal(*name, consumer))
            return true;
    return false;
}

Events feed_take(Store *store, Text consumer, int most)
{
    Datum name = text_to_datum(consumer);
    RowScan scan = table_search(table_get(store, TABLE_CHANGE, 0), 0, 1, &name);
    Events events = {0};

    scan.oldest_first = true;
    while (events.count < most && table_next(&scan)) {
        ItemPointerData tid = scan.slot->tts_tid;
        Event event = {DatumGetInt32(scan_value(&scan, CHANGE_KIND)),
                       DatumGetInt64(scan_value(&scan, CHANGE_ENTITY_ID)),
                       scan_is_null(&scan, CHANGE_OTHER_ID)
                           ? 0
                           : DatumGetInt64(scan_value(&scan, CHANGE_OTHER_ID))};

        if (table_claim(scan.table, &tid, false, false, NULL) != CLAIM_WON)
            continue;
        table_delete(scan.table, &tid);
        vector_push(events, event);
    }
    return events;
}
