/* The change feed: a row per event and subscriber, deleted by the poll that delivers it. */
#ifndef UNIRUST_FEED_H
#define UNIRUST_FEED_H

#include "store/store.h"

typedef enum EventKind {
    EVENT_CHANGED,
    EVENT_MERGED, /* entity_id went into other_id */
    EVENT_SPLIT,  /* other_id came out of entity_id */
    EVENT_RETIRED
} EventKind;

typedef struct Event {
    EventKind kind;
    int64 entity_id;
    int64 other_id; /* 0: none */
} Event;

typedef VECTOR(Event) Events;

/* Does nothing when there is no subscriber. */
extern void feed_publish(Store *store, const Events *events);
/* The same event for every entity. */
extern void feed_publish_all(Store *store, EventKind kind);

extern bool feed_has_subscriber(Store *store, Text consumer);
/* Deletes and returns the consumer's oldest events, but for those that another poll has. */
extern Events feed_take(Store *store, Text consumer, int most);

#endif
