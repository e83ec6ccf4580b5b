#include "compat.h"

#include "store/event_table.h"
#include "store/node.h"
#include "store/numbers.h"
#include "store/table_write.h"

#define LONGEST_POSITION_RUN 4096

enum {
    EVENT_CONSUMER,
    EVENT_POSITION,
    EVENT_KIND,
    EVENT_ENTITY_ID,
    EVENT_OTHER_ID,
    EVENT_ENTITY_TYPE,
    EVENT_COLUMNS
};

enum {
    EVENT_BY_CONSUMER_AND_POSITION
};

const char *event_kind_name(EventKind kind)
{
    static const char *const names[] = {[EVENT_CHANGED] = "changed",
                                        [EVENT_MERGED] = "merged",
                                        [EVENT_SPLIT] = "split",
                                        [EVENT_RETIRED] = "retired"};

    return names[kind];
}

/*
 * Positions are taken in ever longer runs. A run ends with its snapshot, so an event comes after
 * those of every commit that its writer has seen.
 */
int64 event_next_position(Store *store)
{
    NumberRun *run = &store->event_positions;

    if (run->left == 0) {
        run->left = run->length = Min(2 * run->length + 4, LONGEST_POSITION_RUN);
        run->next = numbers_take(store, SEQUENCE_EVENT_POSITION, run->length);
    }
    run->left--;
    return run->next++;
}

void event_insert(Store *store, Text entity_type, Event event, int64 position,
                  const Texts *consumers)
{
    Datum values[] = {[EVENT_POSITION] = Int64GetDatum(position),
                      [EVENT_KIND] = Int32GetDatum(event.kind),
                      [EVENT_ENTITY_ID] = Int64GetDatum(event.entity_id),
                      [EVENT_OTHER_ID] = Int64GetDatum(event.other_id),
                      [EVENT_ENTITY_TYPE] = text_to_datum(entity_type)};
    bool nulls[EVENT_COLUMNS] = {[EVENT_OTHER_ID] = !event_has_other_id(&event)};

    vector_each (consumer, *consumers) {
        values[EVENT_CONSUMER] = text_to_datum(*consumer);
        table_insert(table_get(store, TABLE_EVENT), values, nulls);
    }
}

bool events_delete(Store *store, Text consumer, const Ids *positions)
{
    vector_each (position, *positions) {
        RowScan scan =
            table_search(table_get(store, TABLE_EVENT), EVENT_BY_CONSUMER_AND_POSITION, 2,
                         (Datum[]){text_to_datum(consumer), Int64GetDatum(*position)});

        if (!table_next(&scan) || !table_try_delete(&scan))
            return false;
    }
    return true;
}

Events events_take(Store *store, Text consumer, int most)
{
    Datum name = text_to_datum(consumer);
    RowScan scan =
        table_search(table_get(store, TABLE_EVENT), EVENT_BY_CONSUMER_AND_POSITION, 1, &name);
    Events events = {0};

    scan.forward = true;
    while (events.count < most && table_next(&scan)) {
        /* The events of a type that is moving are read on the node where it ends up. */
        if (!scan_is_null(&scan, EVENT_ENTITY_TYPE) &&
            type_is_fenced(store, text_from_datum(scan_value(&scan, EVENT_ENTITY_TYPE))))
            continue;

        Event event = {DatumGetInt32(scan_value(&scan, EVENT_KIND)),
                       DatumGetInt64(scan_value(&scan, EVENT_ENTITY_ID))};

        if (event_has_other_id(&event))
            event.other_id = DatumGetInt64(scan_value(&scan, EVENT_OTHER_ID));
        if (table_try_delete(&scan))
            vector_push(events, event);
    }
    return events;
}
