/* In bulk work, resolving the entities that may be wrong, or that have a clash or an override. */
#ifndef UNIRUST_BULK_REGROUP_H
#define UNIRUST_BULK_REGROUP_H

#include "link/bulk_job.h"

typedef struct Regrouping Regrouping;

extern Regrouping *regrouping_create(BulkJob *job);
/* The digests of one entity's records, in order of arrival, and its row unless that has just been
 * written. */
extern void regrouping_add(Regrouping *regrouping, const Nodes *digests, const EntityRow *row);
/* Once the snapshot shows a row for each of the entities. */
extern void regrouping_finish(Regrouping *regrouping);

#endif
