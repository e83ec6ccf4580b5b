#include "compat.h"

#include "core/threads.h"
#include "link/bulk.h"
#include "link/bulk_entities.h"
#include "link/bulk_rows.h"

/* Its component, its cluster, its entity, and in a rebuild of some types its stored entity. */
#define BYTES_PER_RECORD (2 * sizeof(int) + 2 * sizeof(int64))
/* A DSU is one allocation. */
#define MOST_RECORDS 250000000

typedef struct Reading {
    BulkJob *job;
    const Texts *types;
} Reading;

bool bulk_fits(int64 records)
{
    return records <= MOST_RECORDS &&
           records * (int64)BYTES_PER_RECORD < bulk_memory_kb * (int64)1024;
}

static void read_record(const RecordRow *row, void *state)
{
    const Reading *reading = state;
    RecordNode node;

    if (reading->types != NULL && !texts_contain(reading->types, row->identity.entity_type))
        return;

    StringInfoData digest = pack_begin(127);

    node_read_for_sort(&node, reading->job->call->store->ontology, row);
    bulk_job_add(reading->job, &node);
    digest_pack(&digest, &node);
    digest_add(reading->job, row, pack_end(&digest));
}

static void rebuild(void *state)
{
    BulkJob *job = ((Reading *)state)->job;

    records_visit(job->call->store, read_record, state);
    bulk_job_find_components(job);
    bulk_write_entities(job);
    bulk_write_rows(job);
}

void bulk_rebuild(Call *call, const Texts *types)
{
    BulkJob *job = bulk_job_create(call);

    job->is_of_some_types = types != NULL;
    threads_allow_overlap(rebuild, &(Reading){job, types});
}
