/* What the stages of bulk work share. bulk.h lists them. */
#ifndef UNIRUST_BULK_JOB_H
#define UNIRUST_BULK_JOB_H

#include "core/dsu.h"
#include "core/progress.h"
#include "core/sorter.h"
#include "link/call.h"
#include "resolve/holder_sort.h"

typedef struct BulkJob {
    Call *call;
    bool is_first_load;
    bool is_of_some_types;
    Progress progress;
    Ids overridden; /* in order, the hashes of the identities that overrides name */
    /* Filled as the records are read. */
    int places;
    HolderSort *holders;
    Sorter *digests; /* by stored entity */
    /* By place. A component with an override may be larger than the true one. */
    Dsu components;
    int64 *entity_ids; /* as the job leaves them */
    /* Filled as the entities are written. */
    Sorter *terms;  /* by signature */
    Ids stored_ids; /* in order; only for some types */
    StringInfoData packed;
} BulkJob;

/* The setting unirust.bulk_memory. */
extern int bulk_memory_kb;

/* While the holders are sorted and compared, the rest of the work needs less than half of it. */
static inline int bulk_holder_memory_kb(void)
{
    return bulk_memory_kb / 2;
}

extern BulkJob *bulk_job_create(Call *call);
/* Gives a record with extracted facts the next place, as its rank, and sorts its key values. */
extern void bulk_job_add(BulkJob *job, RecordNode *node);
/* Once all have been added. Lists the hot and sampled values too. */
extern void bulk_job_find_components(BulkJob *job);

/* A digest is all that a record adds to its entity's row and to the terms. */
extern void digest_pack(StringInfo out, const RecordNode *node);
/* Once the record is stored. */
extern void digest_add(BulkJob *job, const RecordRow *row, Text digest);
/* A node with no values, only the facts that a digest has. */
extern RecordNode *digest_unpack(int64 entity_id, Text packed);
/* What that node was made from. It lasts until the next digest is packed so, or added. */
extern Text digest_repack(BulkJob *job, const RecordNode *node);

/* Notes the terms that the record has as part of the entity. */
extern void bulk_job_add_terms(BulkJob *job, const RecordNode *node, const EntityRow *entity);
/* The same, and that this is the record's final entity. */
extern void bulk_job_settle(BulkJob *job, const RecordNode *node, int place,
                            const EntityRow *entity);

#endif
