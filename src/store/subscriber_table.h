/* The subscriber table: the consumers of the change feed. */
#ifndef UNIRUST_SUBSCRIBER_TABLE_H
#define UNIRUST_SUBSCRIBER_TABLE_H

#include "store/store.h"

/* In order. */
extern Texts subscribers(Store *store);
/* These two need STORE_EXCLUSIVE, so that the list never changes under a writer. */
extern void subscriber_add(Store *store, Text consumer);
/* Deletes the consumer's unread events too. */
extern void subscriber_delete(Store *store, Text consumer);

#endif
