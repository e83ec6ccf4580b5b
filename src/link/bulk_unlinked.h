/* A first load with no key, model or override, which makes each record an entity as it comes. */
#ifndef UNIRUST_BULK_UNLINKED_H
#define UNIRUST_BULK_UNLINKED_H

#include "link/bulk_job.h"

/* The rows of one batch. */
typedef struct UnlinkedBatch {
    BulkJob *job;
    MemoryContext memory;
    int64 next_number;
    Inserts records;
    Inserts entities;
} UnlinkedBatch;

extern bool unlinked_is_possible(const BulkJob *job);
/* For up to so many records. It lasts as long as the current memory. */
extern UnlinkedBatch unlinked_begin_batch(BulkJob *job, int records);
/* A new record, which need not outlive this. Only its terms are left for the job to write. */
extern void unlinked_add(UnlinkedBatch *batch, RecordNode *node);
extern void unlinked_end_batch(UnlinkedBatch *batch);

#endif
