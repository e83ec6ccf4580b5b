/*
 * The golden_queue table: the entities whose rows in a golden table may be out of date. Writers
 * only add to it, so they never wait for a golden table. SQL functions take from it.
 */
#ifndef UNIRUST_GOLDEN_QUEUE_TABLE_H
#define UNIRUST_GOLDEN_QUEUE_TABLE_H

#include "store/store.h"

/* In place of an id: every entity, and every row that the table has. */
#define ALL_ENTITIES 0

/* Ids on their way to the queue of one golden table. */
typedef struct GoldenBacklog {
    Oid relation;
    Text entity_type;
    Ids ids;
} GoldenBacklog;

typedef VECTOR(GoldenBacklog) GoldenBacklogs;

/* These two use the store's memory. The second gives one for each golden table that exists. */
extern GoldenBacklog golden_backlog_create(Store *store, Oid relation, Text entity_type);
extern GoldenBacklogs golden_backlogs_create(Store *store);
extern void golden_backlog_add(Store *store, GoldenBacklog *backlog, int64 entity_id);
/* Queues the rest, and has a worker started when the transaction commits. */
extern void golden_backlog_flush(Store *store, GoldenBacklog *backlog);

extern bool golden_queue_is_empty(Store *store);

#endif
