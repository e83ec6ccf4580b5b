/*
 * Publishing events: to the change feed, the golden tables' queue and the history. Nothing else
 * adds to those. With no follower it costs nothing.
 */
#ifndef UNIRUST_EVENTS_H
#define UNIRUST_EVENTS_H

#include "link/call.h"
#include "store/event_table.h"
#include "store/followers.h"

/* Whether there is a follower. */
extern bool events_are_wanted(const Call *call);
extern void event_publish(Call *call, Text entity_type, Event event);
/* The same event for every entity of the types, which are in order. */
extern void event_publish_for_types(Call *call, EventKind kind, const Texts *types);
/* For an id that only the history tells of: this call made it, and nobody has seen it. */
extern void event_add_to_history(Call *call, Text entity_type, Event event);

/* Takes back this transaction's events. False if some consumer has begun to read them, and keeps
 * them. */
extern bool events_withdraw(Call *call, Text entity_type, const Ids *positions);

#endif
