#include "compat.h"

#include "utils/memutils.h"

#include "link/bulk_job.h"
#include "link/groups.h"
#include "store/node.h"
#include "store/override_table.h"

int bulk_memory_kb = 256 * 1024;

static void note_overridden(const OverrideRow *row, void *state)
{
    BulkJob *job = state;

    MemoryContextSwitchTo(GetMemoryChunkContext(job));
    for (size_t i = 0; i < lengthof(row->records); i++)
        vector_push(job->overridden, (int64)identity_hash(&row->records[i]));
}

BulkJob *bulk_job_create(Call *call)
{
    BulkJob *job = palloc(sizeof(BulkJob));

    Assert(call->store->access >= STORE_EXCLUSIVE);
    *job = (BulkJob){
        call, .holders = holder_sort_create(call->store->ontology, bulk_holder_memory_kb()),
        .digests = sorter_create(), .terms = sorter_create(), .packed = pack_begin(1023)};
    overrides_visit(call->store, note_overridden, job);
    vector_sort_unique(job->overridden, compare_ids);
    progress_begin_stage(&job->progress, "read", "records");
    return job;
}

void bulk_job_add(BulkJob *job, RecordNode *node)
{
    const Ids *overridden = &job->overridden;

    if (overridden->count > 0 &&
        ids_contain(overridden, (int64)identity_hash(&node->record.identity)))
        node_add_overrides(node, job->call->store);
    node->rank = job->places++;
    holder_sort_add(job->holders, node, false);
    fence_check(job->call->store, node->record.identity.entity_type);
    call_register_type(job->call, node->record.identity.entity_type);
    progress_advance(&job->progress, 1);
}

static void list_crowded(KeyBlock *block, void *store)
{
    hot_key_set_tier(store, block->value, block->entity_type, block->tier);
}

void bulk_job_find_components(BulkJob *job)
{
    job->components = dsu_create(job->places);
    holder_sort_connect(job->holders, &job->components, &job->progress, list_crowded,
                        job->call->store);
    job->entity_ids = palloc_extended(job->places * sizeof(int64), MCXT_ALLOC_HUGE);
    store_refresh_snapshot(job->call->store);
}

void digest_pack(StringInfo out, const RecordNode *node)
{
    pack_number(out, node->rank);
    pack_number(out, node_has_override(node));
    pack_text(out, node->record.identity.entity_type);
    pack_hash(out, node->facts.key_parts_hash);
    pack_hashes(out, &node->facts.terms);
    pack_hashes(out, &node->facts.key_part_terms);
    spans_pack(out, &node->facts.guards);
}

static void pack_whereabouts(StringInfo out, const RecordRow *row)
{
    pack_number(out, row->number);
    pack_number(out, row->shard);
    pack_number(out, ItemPointerGetBlockNumber(&row->tid));
    pack_number(out, ItemPointerGetOffsetNumber(&row->tid));
}

void digest_add(BulkJob *job, const RecordRow *row, Text digest)
{
    StringInfo out = &job->packed;

    out->len = 0;
    pack_whereabouts(out, row);
    pack_bytes(out, digest);
    sorter_put(job->digests, row->entity_id, pack_end(out));
}

Text digest_repack(BulkJob *job, const RecordNode *node)
{
    job->packed.len = 0;
    pack_whereabouts(&job->packed, &node->row);
    digest_pack(&job->packed, node);
    return pack_end(&job->packed);
}

RecordNode *digest_unpack(int64 entity_id, Text packed)
{
    static KeyValue some_override = {.override = OVERRIDE_MUST_LINK};
    RecordNode *node = palloc0(sizeof(RecordNode));

    node->row.entity_id = entity_id;
    node->record.identity.perspective = node->record.identity.uid = text_of("");
    node->row.number = (int64)unpack_number(&packed);
    node->row.shard = (int)unpack_number(&packed);

    BlockNumber block = (BlockNumber)unpack_number(&packed);
    OffsetNumber offset = (OffsetNumber)unpack_number(&packed);

    ItemPointerSet(&node->row.tid, block, offset);
    node->rank = (int)unpack_number(&packed);
    node->facts.key_values.items = &some_override;
    node->facts.key_values.count = (int)unpack_number(&packed);
    node->record.identity.entity_type = text_copy(unpack_text(&packed));
    node->facts.key_parts_hash = unpack_hash(&packed);
    node->facts.terms = unpack_hashes(&packed);
    node->facts.key_part_terms = unpack_hashes(&packed);
    node->facts.guards = spans_unpack(packed);
    return node;
}

void bulk_job_add_terms(BulkJob *job, const RecordNode *node, const EntityRow *entity)
{
    Ids terms = node_terms(node, entity);
    int64 row[] = {node->row.number, entity->id};

    vector_each (term, terms)
        sorter_put(job->terms, *term, (Text){(const char *)row, sizeof(row)});
}

void bulk_job_settle(BulkJob *job, const RecordNode *node, int place, const EntityRow *entity)
{
    job->entity_ids[place] = entity->id;
    bulk_job_add_terms(job, node, entity);
}
