#include "compat.h"

#include "common/hashfn.h"

#include "core/attempt.h"
#include "resolve/graph.h"
#include "store/override_table.h"

#define EXCERPT_PER_END 2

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

Graph *graph_create(Store *store, GraphScope scope)
{
    Graph *graph = palloc0(sizeof(Graph));

    graph->store = store;
    graph->scope = scope;
    graph->has_overrides = overrides_exist(store);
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

bool graph_has_member(const Graph *graph, int64 id)
{
    const Entity *entity = graph_known_entity(graph, id);

    return entity != NULL && entity->member;
}

Entity *graph_entity_near(Graph *graph, int64 id, LeafHint hint)
{
    bool known;
    EntityEntry *entry = entity_map_insert(graph->entity_map, id, &known);

    if (known)
        return entry->entity;
    entry->entity = palloc0(sizeof(Entity));
    if (entity_find_near(graph->store, id, hint, &entry->entity->row))
        vector_push(graph->entities, entry->entity);
    else
        entry->entity = NULL;
    return entry->entity;
}

Entity *graph_entity(Graph *graph, int64 id)
{
    return graph_entity_near(graph, id, (LeafHint){0});
}

void node_add_overrides(RecordNode *node, Store *store)
{
    OverrideRows overrides = overrides_of_record(store, &node->record.identity);

    vector_each (override, overrides) {
        vector_push(node->facts.key_values, override_key_value(override->id, override->kind));
        node->isolated |= override->kind == OVERRIDE_ISOLATE;
    }
}

RecordNode *graph_node(Graph *graph, const RecordNode *original)
{
    RecordNode *node = palloc(sizeof(RecordNode));

    *node = *original;
    node->facts.record = &node->record;
    /* The original may outlive this graph's memory, so its facts must not be grown or added to. */
    node->facts.key_values.capacity = 0;
    facts_forget_comparables(&node->facts);
    if (graph->has_overrides)
        node_add_overrides(node, graph->store);
    return node;
}

static void extract_facts(void *state)
{
    RecordNode *node = state;
    Facts facts = facts_extract(node->facts.ontology, &node->record);

    facts.comparables = node->facts.comparables;
    node->facts = facts;
}

static char *label_node(void *state)
{
    return identity_describe(&((RecordNode *)state)->record.identity);
}

void node_skim(RecordNode *node, const Ontology *ontology, const RecordRow *row)
{
    *node = (RecordNode){*row, {row->identity, descriptors_unpack(row->content)}, .skimmed = true};
    node->facts = facts_begin(ontology, &node->record);
}

void node_extract(RecordNode *node)
{
    attempt(extract_facts, label_node, node, false);
    node->skimmed = false;
}

static void extract_facts_for_sort(void *state)
{
    RecordNode *node = state;

    node->facts = facts_extract_for_sort(node->facts.ontology, &node->record);
}

void node_read_for_sort(RecordNode *node, const Ontology *ontology, const RecordRow *row)
{
    node_skim(node, ontology, row);
    attempt(extract_facts_for_sort, label_node, node, false);
    node->skimmed = false;
}

void graph_extract(Graph *graph, RecordNode *node)
{
    if (!node->skimmed)
        return;
    node_extract(node);
    if (graph->has_overrides)
        node_add_overrides(node, graph->store);
}

void graph_skim_rows(Graph *graph, Entity *entity, const RecordRows *rows)
{
    Assert(!entity->skimmed);
    entity->skimmed = true;
    vector_each (row, *rows) {
        RecordNode *node = palloc(sizeof(RecordNode));

        node_skim(node, graph->store->ontology, row);
        node->entity = entity;
        vector_push(entity->nodes, node);
    }
}

void graph_skim(Graph *graph, Entity *entity)
{
    if (entity->skimmed)
        return;
    entity->excerpt = graph->scope == SCOPE_EXCERPT && entity->row.size > LARGE_ENTITY_ABOVE;

    EntityRow where = entity->row;

    /* The mask is derived too, so a rebuild looks in every shard. */
    if (graph->scope == SCOPE_REINDEX)
        where.shard_mask = PG_UINT32_MAX;

    RecordRows rows = entity->excerpt
                          ? records_of_entity_excerpt(graph->store, &where, EXCERPT_PER_END)
                          : records_of_entity(graph->store, &where);

    graph_skim_rows(graph, entity, &rows);
}

void graph_load(Graph *graph, Entity *entity)
{
    if (entity->loaded)
        return;
    entity->loaded = true;
    graph_skim(graph, entity);
    vector_each (node, entity->nodes)
        graph_extract(graph, *node);
}

static int compare_number_to_node(const void *number, const void *node)
{
    return COMPARE(*(const int64 *)number, (*(RecordNode *const *)node)->row.number);
}

RecordNode **graph_find_node(const Entity *entity, int64 number)
{
    Assert(entity->skimmed);
    if (entity->nodes.count == 0)
        return NULL;
    return bsearch(&number, entity->nodes.items, entity->nodes.count, sizeof(RecordNode *),
                   compare_number_to_node);
}

RecordNode **graph_require_node(Graph *graph, const RecordRow *row)
{
    Entity *entity = graph_entity(graph, row->entity_id);
    RecordNode **place = NULL;

    if (entity != NULL) {
        graph_load(graph, entity);
        place = graph_find_node(entity, row->number);
    }
    if (place == NULL)
        ereport(ERROR, errcode(ERRCODE_DATA_CORRUPTED),
                errmsg("%s is missing from its entity", identity_describe(&row->identity)),
                errhint("Run unirust_rebuild()."));
    return place;
}

KeyRow holder_key_row(const Holder *holder, int64 entity_id)
{
    const KeyValue *value = holder->value;
    KeyRow row = {value->signature, entity_id, 1, {value->periods.items, value->periods.count}};

    if (!key_value_is_override(value) && value->key->conditions.count > 0)
        vector_push(row.compared, facts_pack_comparable(&holder->node->facts, value->key));
    return row;
}

Periods holders_periods(const Holders *holders)
{
    Periods held = {0};

    if (holders->count == 1)
        return (Periods){holders->items->value->periods.items,
                         holders->items->value->periods.count};
    vector_each (holder, *holders)
        periods_append(&held, &holder->value->periods);
    periods_coalesce(&held);
    return held;
}

const KeyValue *node_key_value(const RecordNode *node, Hash128 signature)
{
    Assert(!node->skimmed);
    vector_each (value, node->facts.key_values)
        if (hash128_equal(value->signature, signature))
            return value;
    return NULL;
}

KeyBlock *graph_block(Graph *graph, const KeyValue *value, Text entity_type)
{
    bool known;
    BlockEntry *entry = block_map_insert(graph->block_map, value->signature, &known);

    if (!known) {
        entry->block = palloc(sizeof(KeyBlock));
        *entry->block = (KeyBlock){.value = value, .entity_type = entity_type};
        vector_push(graph->blocks, entry->block);
    }
    return entry->block;
}

void graph_enqueue(Graph *graph, KeyBlock *block)
{
    if (!block->search.queued)
        vector_push(graph->frontier, block);
    block->search.queued = true;
}

void graph_admit_node(Graph *graph, RecordNode *node)
{
    Assert(!node->member && !node->deleted);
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
        if (!(*node)->deleted)
            graph_admit_node(graph, *node);
}
