/* The change feed's table, named "change": a row for each event and subscriber, until it is read.
 */
#ifndef UNIRUST_EVENT_TABLE_H
#define UNIRUST_EVENT_TABLE_H

#include "store/store.h"

/* These numbers are stored. */
typedef enum EventKind {
    EVENT_CHANGED,
    EVENT_MERGED, /* entity_id went into other_id */
    EVENT_SPLIT,  /* other_id came out of entity_id */
    EVENT_RETIRED
} EventKind;

typedef struct Event {
    EventKind kind;
    int64 entity_id;
    int64 other_id;
} Event;

typedef VECTOR(Event) Events;

static inline bool event_has_other_id(const Event *event)
{
    return event->kind == EVENT_MERGED || event->kind == EVENT_SPLIT;
}

/* Returns the event's position. */
extern int64 event_insert(Store *store, Event event, const Texts *consumers);
/* In order. Stops, and is false, at the first that the consumer no longer has. */
extern bool events_delete(Store *store, Text consumer, const Ids *positions);
/* Deletes and returns the consumer's oldest events, but for those that another poll has. */
extern Events events_take(Store *store, Text consumer, int most);

#endif
