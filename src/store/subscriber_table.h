/* The subscriber table: the change feed's consumers, and the entity types that each hears of. */
#ifndef UNIRUST_SUBSCRIBER_TABLE_H
#define UNIRUST_SUBSCRIBER_TABLE_H

#include "store/store.h"

typedef struct Subscription {
    Text consumer;
    Text entity_type; /* empty: every type, and then the consumer has no other subscription */
} Subscription;

typedef VECTOR(Subscription) Subscriptions;

/* In order of their types. */
extern Subscriptions subscriptions(Store *store);
/* Of such a list, the consumers that hear of the type. */
extern Texts subscribers_to(const Subscriptions *all, Text entity_type);
/* These two need STORE_EXCLUSIVE, so that the list never changes under a writer. */
extern void subscription_add(Store *store, Subscription subscription);
/* Deletes the consumer's unread events too. */
extern void subscriber_delete(Store *store, Text consumer);

#endif
