/* The consumers' side of the change feed: subscribing and polling. */
#ifndef UNIRUST_FEED_H
#define UNIRUST_FEED_H

#include "store/event_table.h"

/* Waits for open writers, so that each of them either knows of the consumer or has ended. */
extern void feed_set_subscribed(Text consumer, bool subscribed);
/* The consumer's oldest events, which are gone if the transaction commits. */
extern Events feed_poll(Text consumer, int most);

#endif
