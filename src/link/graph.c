#include "compat.h"

#include "common/hashfn.h"

#include "core/attempt.h"
#include "link/match.h"
#include "store/hot_keys.h"
#include "store/override_values.h"

#define SAMPLE_PER_END 2

typedef struct EntityEntry {
    int64 id;
    Entity *entity;
    char status;
} EntityEntry;

typedef struct BlockEntry {
    Hash128 signature;
    KeyBlock *block;
    char status;
} BlockEntry;

#define SH_PREFIX entity_map
#define SH_ELEMENT_TYPE EntityEntry
#define SH_KEY_TYPE int64
#define SH_KEY id
#define SH_HASH_KEY(map, key) murmurhash32((uint32)(key))
#define SH_EQUAL(map, a, b) ((a) == (b))
#define SH_SCOPE static inline pg_attribute_unused()
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

#define SH_PREFIX block_map
#define SH_ELEMENT_TYPE BlockEntry
#define SH_KEY_TYPE Hash128
#define SH_KEY signature
#define SH_HASH_KEY(map, key) ((uint32)(key).low)
#define SH_EQUAL(map, a, b) hash128_equal(a, b)
#define SH_SCOPE static inline pg_attribute_unused()
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

Graph *graph_create(Store *store)
{
    Graph *graph = palloc0(sizeof(Graph));

    graph->store = store;
    graph->has_overrides = override_values_exist(store);
    graph->has_hot_keys = hot_keys_exist(store);
    graph->entity_map = entity_map_create(CurrentMemoryContext, 8, NULL);
    graph->block_map = block_map_create(CurrentMemoryContext, 8, NULL);
    return graph;
}

Entity *graph_known_entity(const Graph *graph, int64 id)
{
    EntityEntry *entry = entity_map_lookup(graph->entity_map, id);

    return entry != NULL ? entry->entity : NULL;
}

Entity *graph_entity(Graph *graph, int64 id)
{
    bool known;
    EntityEntry *entry = entity_map_insert(graph->entity_map, id, &known);

    if (known)
        return entry->entity;
    entry->entity = palloc0(sizeof(Entity));
    if (entity_find(graph->store, id, &entry->entity->row))
        vector_push(graph->entities, entry->entity);
    else
        entry->entity = NULL;
    return entry->entity;
}

RecordNode *graph_node(Graph *graph, const RecordNode *model)
{
    RecordNode *node = palloc(sizeof(RecordNode));

    *node = *model;
    node->facts.record = &node->record;
    /* What is added or prepared from here on belongs to this graph's memory. */
    node->facts.key_values.capacity = 0;
    node->facts.comparands = NULL;
    if (graph->has_overrides)
        override_values_add(graph->store, &node->facts, &graph->unsettled);
    vector_each (value, node->facts.key_values)
        node->isolated |= value->override == OVERRIDE_ISOLATE;
    return node;
}

static void extract_facts(void *state)
{
    RecordNode *node = state;

    node->facts = facts_extract(node->facts.ontology, &node->record);
}

static char *label_node(void *state)
{
    return identity_describe(&((RecordNode *)state)->record.identity);
}

void graph_load(Graph *graph, Entity *entity)
{
    if (entity->loaded)
        return;
    entity->loaded = true;
    entity->sampled = graph->sample_above > 0 && entity->row.size > graph->sample_above;

    EntityRow where = entity->row;

    /* A rebuild's first step trusts nothing that was derived. */
    if (graph_is_reindexing(graph))
        where.shard_mask = PG_UINT32_MAX;

    RecordRows rows = entity->sampled ? records_sample(graph->store, &where, SAMPLE_PER_END)
                                      : records_of_entity(graph->store, &where);

    vector_each (row, rows) {
        RecordNode model = {.row = *row,
                            .record = {row->identity, descriptors_unpack(row->content)},
                            .facts.ontology = graph->store->ontology,
                            .entity = entity};

        attempt(extract_facts, label_node, &model, false);
        vector_push(entity->nodes, graph_node(graph, &model));
    }
}

static int compare_number_to_node(const void *number, const void *node)
{
    return COMPARE(*(const int64 *)number, (*(RecordNode *const *)node)->row.number);
}

RecordNode **graph_find_node(const Entity *entity, int64 number)
{
    if (entity->nodes.count == 0)
        return NULL;
    return bsearch(&number, entity->nodes.items, entity->nodes.count, sizeof(RecordNode *),
                   compare_number_to_node);
}

KeyBlock *graph_block(Graph *graph, const KeyValue *value, Text entity_type)
{
    bool known;
    BlockEntry *entry = block_map_insert(graph->block_map, value->signature, &known);

    if (!known) {
        entry->block = palloc(sizeof(KeyBlock));
        *entry->block = (KeyBlock){.signature = value->signature,
                                   .value = value,
                                   .entity_type = entity_type,
                                   .profile = graph->store->ontology->profile};
        vector_push(graph->blocks, entry->block);
    }
    return entry->block;
}

void graph_enqueue(Graph *graph, KeyBlock *block)
{
    if (!block->queued)
        vector_push(graph->frontier, block);
    block->queued = true;
}

void graph_admit_node(Graph *graph, RecordNode *node)
{
    node->member = true;
    node->rank = graph->members.count;
    vector_push(graph->members, node);
    node->blocks = palloc(node->facts.key_values.count * sizeof(KeyBlock *));
    for (int i = 0; i < node->facts.key_values.count; i++) {
        const KeyValue *value = &node->facts.key_values.items[i];
        KeyBlock *block = graph_block(graph, value, node->record.identity.entity_type);

        node->blocks[i] = block;
        vector_push(block->holders, (Holder){node, value});
        graph_enqueue(graph, block);
    }
}

void graph_admit(Graph *graph, Entity *entity)
{
    if (entity == NULL || entity->member)
        return;
    entity->member = true;
    graph_load(graph, entity);
    vector_each (node, entity->nodes)
        if (!(*node)->gone)
            graph_admit_node(graph, *node);
}

void graph_probe(Graph *graph, KeyBlock *block)
{
    const Ontology *ontology = graph->store->ontology;
    const Key *key = block->value->key;

    if (block->probed)
        return;
    block->probed = true;
    if (key != NULL && graph->has_hot_keys)
        block->stored_tier = hot_key_tier(graph->store, block->signature);
    block->tier = block->stored_tier;
    if (graph->local) {
        if (key != NULL && block->tier == TIER_PLAIN)
            block->tier = match_tier(ontology, key, block->holders.count);
        return;
    }
    if (block->stored_tier == TIER_HOT && !block->shrinks)
        return;

    int64 count = block->growth;
    int64 enough = key != NULL ? match_hot_threshold(ontology, key) - count : PG_INT32_MAX;

    block->rows = key_rows_find(graph->store, block->signature, (int)Min(enough, PG_INT32_MAX));
    vector_each (row, block->rows)
        count += row->holders;
    block->tier = key != NULL ? match_tier(ontology, key, count) : TIER_PLAIN;
    block->complete = block->tier != TIER_HOT;
}
