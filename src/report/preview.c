/*
 * The stored key rows are those of other rules, so matches are found by sorting, as in bulk work.
 * Records that a match, an override or a stored entity connects form a cluster, and each cluster of
 * several records is handed to the resolver.
 */
#include "compat.h"

#include "utils/memutils.h"

#include "core/limits.h"
#include "core/progress.h"
#include "core/sorter.h"
#include "link/bulk_job.h"
#include "link/groups.h"
#include "link/rebuild.h"
#include "report/jsonb_writer.h"
#include "report/preview.h"
#include "resolve/gather.h"
#include "resolve/holder_sort.h"
#include "resolve/resolve.h"
#include "store/override_table.h"
#include "store/rights.h"

/* A DSU is one allocation. */
#define MOST_RECORDS 250000000
#define RECORDS_PER_GRAPH 256

/* A key value that would be hot or sampled. */
typedef struct Crowded {
    Hash128 signature;
    Tier tier;
    uint64 sample_reach;
} Crowded;

typedef struct Preview {
    Store *store;
    Texts types;
    void (*visit)(const Regrouped *, void *);
    void *state;
    MemoryContext memory;
    Progress progress;
    bool has_overrides;
    int places; /* each record gets one, from 0 */
    HolderSort *holders;
    Sorter *by_entity; /* the places */
    Dsu clusters;
    VECTOR(Crowded) crowded;
} Preview;

static int compare_signatures(const void *a, const void *b)
{
    return memcmp(a, b, sizeof(Hash128));
}

static void put_number(Sorter *sorter, int64 key, int64 number)
{
    sorter_put(sorter, key, (Text){(const char *)&number, sizeof(number)});
}

static int64 number_in(const SortedItem *item)
{
    int64 number;

    memcpy(&number, item->bytes.data, sizeof(number));
    return number;
}

static void add_record(const RecordRow *row, void *state)
{
    Preview *preview = state;
    RecordNode node;

    if (!texts_contain(&preview->types, row->identity.entity_type))
        return;
    node_read_for_sort(&node, preview->store->ontology, row);
    if (preview->has_overrides)
        node_add_overrides(&node, preview->store);
    node.rank = preview->places++;
    limit_check(preview->places, MOST_RECORDS, "records in a preview", "");
    holder_sort_add(preview->holders, &node, false);
    put_number(preview->by_entity, row->entity_id, node.rank);
    progress_advance(&preview->progress, 1);
}

static void note_crowded(KeyBlock *block, void *state)
{
    Preview *preview = state;
    MemoryContext caller = MemoryContextSwitchTo(preview->memory);

    vector_push(preview->crowded,
                (Crowded){block->value->signature, block->tier, block->sample_reach});
    MemoryContextSwitchTo(caller);
}

/* The id of each entity that is not a cluster by itself with one record, by cluster. */
static Sorter *sort_by_cluster(Preview *preview)
{
    Sorter *sorted = sorter_create();
    Dsu *clusters = &preview->clusters;
    int64 id = NO_ENTITY;
    int first_place = 0;

    sorter_each(item, preview->by_entity)
    {
        if (item->key != id)
            first_place = (int)number_in(item);
        id = item->key;
        dsu_join(clusters, first_place, (int)number_in(item));
    }
    id = NO_ENTITY;
    sorter_each(item, preview->by_entity)
    {
        int cluster = dsu_find(clusters, (int)number_in(item));

        if (item->key != id && dsu_size(clusters, cluster) > 1)
            put_number(sorted, cluster, item->key);
        id = item->key;
    }
    return sorted;
}

/* This takes the place of block_read(), which would trust the listing made under other rules. */
static void set_tiers(const Preview *preview, Graph *graph)
{
    vector_each (each, graph->blocks) {
        KeyBlock *block = *each;
        const Crowded *crowded =
            preview->crowded.count == 0
                ? NULL
                : bsearch(&block->value->signature, preview->crowded.items, preview->crowded.count,
                          sizeof(Crowded), compare_signatures);

        block->stored.read = true;
        block->tier = crowded != NULL ? crowded->tier : TIER_PLAIN;
        block->sample_reach = crowded != NULL ? crowded->sample_reach : 0;
    }
}

static int compare_ranks(const void *a, const void *b)
{
    return COMPARE((*(RecordNode *const *)a)->rank, (*(RecordNode *const *)b)->rank);
}

/* The records are in order of identity. With `parts`, each has the number of its group, from 1. */
static Jsonb *describe_records(const Nodes *nodes, int *parts)
{
    JsonbParseState *state = NULL;
    int last_part = 0;

    pushJsonbValue(&state, WJB_BEGIN_ARRAY, NULL);
    vector_each (each, *nodes) {
        const RecordNode *node = *each;

        CHECK_FOR_INTERRUPTS();
        pushJsonbValue(&state, WJB_BEGIN_OBJECT, NULL);
        jsonb_write_number_field(&state, "entity_id", node->row.entity_id);
        jsonb_write_text_field(&state, "perspective", node->row.identity.perspective);
        jsonb_write_text_field(&state, "uid", node->row.identity.uid);
        if (parts != NULL && parts[node->outcome] == 0)
            parts[node->outcome] = ++last_part;
        if (parts != NULL)
            jsonb_write_number_field(&state, "part", parts[node->outcome]);
        pushJsonbValue(&state, WJB_END_OBJECT, NULL);
    }
    return jsonb_finish(&state, WJB_END_ARRAY);
}

/* `parts` has a zero for each member of the graph, before and after. */
static void report_if_split(const Preview *preview, Entity *entity, int *parts)
{
    bool is_split = false;

    vector_each (node, entity->nodes)
        is_split |= (*node)->group != entity->nodes.items[0]->group;
    if (!is_split)
        return;
    vector_sort(entity->nodes, compare_ranks);
    preview->visit(&(Regrouped){false,
                                entity->row.entity_type,
                                {&entity->row.id, 1, 0},
                                describe_records(&entity->nodes, parts)},
                   preview->state);
    vector_each (node, entity->nodes)
        parts[(*node)->outcome] = 0;
}

static void report_if_merged(const Preview *preview, const Group *group)
{
    Ids ids = {0};

    vector_each (node, group->nodes)
        vector_push(ids, (*node)->row.entity_id);
    vector_sort_unique(ids, compare_ids);
    if (ids.count > 1)
        preview->visit(&(Regrouped){true, group->nodes.items[0]->row.identity.entity_type, ids,
                                    describe_records(&group->nodes, NULL)},
                       preview->state);
}

/* From `item` on. Returns the first entity that is left. */
static const SortedItem *resolve_some(Preview *preview, Sorter *entities, const SortedItem *item)
{
    Graph *graph = graph_create(preview->store, SCOPE_BULK);

    while (item != NULL && graph->members.count < RECORDS_PER_GRAPH)
        for (int64 cluster = item->key; item != NULL && item->key == cluster;
             item = sorter_next(entities))
            graph_admit(graph, graph_entity(graph, number_in(item)));
    set_tiers(preview, graph);
    graph_gather(graph);
    resolve(graph);

    Groups groups = groups_from_outcomes(graph);
    int *parts = palloc0(graph->members.count * sizeof(int));

    vector_each (entity, graph->entities)
        report_if_split(preview, *entity, parts);
    vector_each (group, groups)
        report_if_merged(preview, *group);
    progress_advance(&preview->progress, graph->members.count);
    return item;
}

static void find_clusters(Preview *preview)
{
    preview->has_overrides = overrides_exist(preview->store);
    preview->holders = holder_sort_create(preview->store->ontology, bulk_holder_memory_kb());
    preview->by_entity = sorter_create();
    progress_begin_stage(&preview->progress, "read", "records");
    records_visit(preview->store, add_record, preview);
    preview->clusters = dsu_create(preview->places);
    holder_sort_connect(preview->holders, &preview->clusters, &preview->progress, note_crowded,
                        preview);
    holder_sort_end(preview->holders);
    vector_sort(preview->crowded, compare_signatures);
}

void preview_rules(Store *store, const Ontology *rules, void (*visit)(const Regrouped *, void *),
                   void *state)
{
    const Ontology *before = store->ontology;

    store->ontology = rules;

    Texts regrouped = rebuild_regrouped_types(store, before);
    Preview preview = {store, {0}, visit, state, CurrentMemoryContext};

    vector_each (type, regrouped)
        if (rights_allow(RIGHT_READ, *type))
            vector_push(preview.types, *type);
    if (preview.types.count == 0)
        return;
    find_clusters(&preview);

    Sorter *entities = sort_by_cluster(&preview);
    MemoryContext scratch =
        AllocSetContextCreate(CurrentMemoryContext, "unirust graph", ALLOCSET_DEFAULT_SIZES);

    sorter_end(preview.by_entity);
    progress_begin_stage(&preview.progress, "resolved", "records");
    MemoryContextSwitchTo(scratch);
    for (const SortedItem *item = sorter_first(entities); item != NULL; MemoryContextReset(scratch))
        item = resolve_some(&preview, entities, item);
    MemoryContextSwitchTo(preview.memory);
    MemoryContextDelete(scratch);
    sorter_end(entities);
}
