/*
 * The general way to change entities: resolve a whole neighbourhood from its records, and write the
 * difference. The stored entities have no say in the result, so neither has the order of arrival.
 */
#ifndef UNIRUST_RERESOLVE_H
#define UNIRUST_RERESOLVE_H

#include "link/change.h"
#include "store/dirty_table.h"

/*
 * Makes all the changes. Either all are of new records, or all are of stored ones whose entities
 * are locked. Only new records can be overtaken.
 */
extern StepResult reresolve_changes(Call *call, const Changes *changes);

/*
 * For a gathered graph of stored records. What other transactions have locked is left as it is,
 * and its keys are added to `dirty`, along with those that were raced.
 */
extern void reresolve_graph(Call *call, Graph *graph, DirtyKeys *dirty);

#endif
