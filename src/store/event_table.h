/* The change feed's table, named "change": a row for each event and subscriber, until read. */
#ifndef UNIRUST_EVENT_TABLE_H
#define UNIRUST_EVENT_TABLE_H

#include "core/record.h"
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
    /* These are for the history alone. */
    bool is_new;            /* for EVENT_CHANGED: the entity has just been made */
    const Identity *record; /* of the entity or the other: one whose write brought it about */
    const char *rule;       /* for EVENT_MERGED: one that joins the two */
} Event;

typedef VECTOR(Event) Events;

static inline bool event_has_other_id(const Event *event)
{
    return event->kind == EVENT_MERGED || event->kind == EVENT_SPLIT;
}

extern const char *event_kind_name(EventKind kind);

/* A position, by which events and all that the audit keeps are ordered. */
extern int64 event_next_position(Store *store);
extern void event_insert(Store *store, Text entity_type, Event event, int64 position,
                         const Texts *consumers);
/* In order. Stops, and is false, at the first that the consumer no longer has. */
extern bool events_delete(Store *store, Text consumer, const Ids *positions);
/* Deletes and returns the consumer's oldest events, but for those that another poll has. */
extern Events events_take(Store *store, Text consumer, int most);

#endif
