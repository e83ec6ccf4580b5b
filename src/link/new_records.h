/*
 * Inserting new records, so that no identity is ever stored twice. A unique index would do that by
 * failing one of two racing writers. Here the later one withdraws, waits, and tries again as an
 * update.
 */
#ifndef UNIRUST_NEW_RECORDS_H
#define UNIRUST_NEW_RECORDS_H

#include "link/change.h"

/* The changes of the graph's new records that are not postponed, each given its group's id. */
extern Changes new_records_of_graph(const Graph *graph);

/*
 * Inserts the record rows, whose entity ids are set. This comes before a step's other writes, since
 * it is overtaken if another transaction has one of the identities, or changes a pin or a
 * rejection of one. It has then deleted its own rows and any `earlier_rows` of the step, and has
 * waited for that transaction to end, or held the change back.
 */
extern StepResult new_records_insert(Call *call, Changes *changes, Inserts *earlier_rows);
/* For the transaction that is writing the identity, unless the call gives way to it. */
extern void new_records_wait_for(Call *call, const Identity *identity);

#endif
