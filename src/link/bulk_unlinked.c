#include "compat.h"

#include "link/bulk_unlinked.h"
#include "link/events.h"
#include "link/ids.h"
#include "store/numbers.h"

bool unlinked_is_possible(const BulkJob *job)
{
    return !ontology_links_records(job->call->store->ontology) && job->overridden.count == 0;
}

UnlinkedBatch unlinked_begin_batch(BulkJob *job, int records)
{
    Call *call = job->call;
    UnlinkedBatch batch = {
        job, CurrentMemoryContext, numbers_take(call->store, SEQUENCE_NUMBER, records),
        inserts_begin(call->store, TABLE_RECORD), inserts_begin(call->store, TABLE_ENTITY)};

    if (call->number == NO_NUMBER)
        call->number = batch.next_number;
    batch.records.are_ordered = batch.entities.are_ordered = true;
    return batch;
}

void unlinked_add(UnlinkedBatch *batch, RecordNode *node)
{
    Call *call = batch->job->call;
    RecordRow *row = &node->row;

    row->number = batch->next_number++;
    row->shard = shard_of_uid(call->store, row->identity.uid);

    EntityRow entity = ids_plan_singleton(call, node);
    MemoryContext caller = MemoryContextSwitchTo(batch->memory);

    row->entity_id = entity.id;
    record_add(&batch->records, row, descriptors_hull(&node->record.descriptors));
    entity_add(&batch->entities, &entity);
    MemoryContextSwitchTo(caller);
    bulk_job_add_terms(batch->job, node, &entity);
    event_publish(call, entity.entity_type, (Event){EVENT_CHANGED, entity.id, .is_new = true});
}

void unlinked_end_batch(UnlinkedBatch *batch)
{
    inserts_flush(&batch->records);
    inserts_flush(&batch->entities);
    store_start_flushing();
}
