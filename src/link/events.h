/* Publishing to the change feed. Nothing else adds to it. With no subscriber it costs nothing. */
#ifndef UNIRUST_EVENTS_H
#define UNIRUST_EVENTS_H

#include "link/call.h"
#include "store/event_table.h"

/* Whether there is a subscriber. */
extern bool events_are_wanted(Call *call);
extern void event_publish(Call *call, Event event);
/* The same event for every entity of the types, which are in order. */
extern void event_publish_for_types(Call *call, EventKind kind, const Texts *types);

/* Takes back this transaction's events. False if some consumer has begun to read them, and keeps
 * them. */
extern bool events_withdraw(Call *call, const Ids *positions);

#endif
