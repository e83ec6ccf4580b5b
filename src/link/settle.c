/* The general way to make a change: resolve its whole neighbourhood from scratch. */
#include "compat.h"

#include "utils/memutils.h"

#include "core/dsu.h"
#include "link/change.h"
#include "link/resolve.h"
#include "link/write.h"
#include "store/queue.h"
#include "store/writes.h"

static void seed_blocks(Graph *graph, RecordNode *node, int growth)
{
    vector_each (value, node->facts.key_values) {
        KeyBlock *block = graph_block(graph, value, node->record.identity.entity_type);

        block->seed = true;
        block->growth += growth;
        block->shrinks |= node->entity != NULL;
        if (growth < 0)
            vector_push(block->departed, (Holder){node, value});
        graph_enqueue(graph, block);
    }
}

static void replace_stored(Graph *graph, Change *change)
{
    Entity *entity = graph_entity(graph, change->stored.entity_id);
    RecordNode **place = NULL;

    if (entity != NULL) {
        graph_load(graph, entity);
        place = graph_find_node(entity, change->stored.number);
    }
    if (place == NULL)
        ereport(
            ERROR, errcode(ERRCODE_DATA_CORRUPTED),
            errmsg("%s is missing from its entity", identity_describe(&change->stored.identity)),
            errhint("Run unirust_rebuild()."));

    RecordNode *before = *place;

    seed_blocks(graph, before, -1);
    if (change->exists) {
        *place = graph_node(graph, &change->node);
        (*place)->entity = entity;
        (*place)->before = before;
        (*place)->row.tid = before->row.tid;
        seed_blocks(graph, *place, 1);
    }
    (*place)->gone = !change->exists;
    (*place)->change = change;
}

void graph_apply_changes(Graph *graph, const Changes *changes)
{
    vector_each (change, *changes)
        if ((*change)->existed)
            replace_stored(graph, *change);
    vector_each (each, *changes) {
        Change *change = *each;

        if (change->existed) {
            graph_admit(graph, graph_entity(graph, change->stored.entity_id));
            continue;
        }

        RecordNode *node = graph_node(graph, &change->node);

        node->change = change;
        graph_admit_node(graph, node);
        for (int i = 0; i < node->facts.key_values.count; i++) {
            node->blocks[i]->seed = true;
            node->blocks[i]->growth++;
        }
    }
}

bool entity_try_lock(Call *call, Entity *entity)
{
    if (!entity->locked)
        entity->locked =
            entity_claim(call->store, &entity->row, false, &call->blocker) == CLAIM_WON;
    return entity->locked;
}

/* What must be written together or not at all: joined by a match, an entity or a change of tier. */
static Dsu find_clusters(Graph *graph)
{
    Dsu clusters = dsu_create(graph->members.count);

    vector_each (entity, graph->entities)
        if ((*entity)->member)
            (*entity)->mark = dsu_add(&clusters);
    vector_each (node, graph->members) {
        dsu_join(&clusters, (*node)->rank, (*node)->component);
        if ((*node)->entity != NULL)
            dsu_join(&clusters, (*node)->rank, (*node)->entity->mark);
    }
    vector_each (each, graph->blocks) {
        const KeyBlock *block = *each;

        if (block->tier == block->stored_tier && block->value->key != NULL)
            continue;
        vector_each (holder, block->holders)
            dsu_join(&clusters, holder->node->rank, block->holders.items[0].node->rank);
    }
    return clusters;
}

static void freeze_what_is_busy(Call *call, Graph *graph)
{
    Dsu clusters = find_clusters(graph);
    bool *busy = palloc0(clusters.count * sizeof(bool));

    vector_each (entity, graph->entities) {
        CHECK_FOR_INTERRUPTS();
        if ((*entity)->member && !busy[dsu_find(&clusters, (*entity)->mark)] &&
            !entity_try_lock(call, *entity))
            busy[dsu_find(&clusters, (*entity)->mark)] = true;
    }
    vector_each (entity, graph->entities)
        (*entity)->frozen = (*entity)->member && busy[dsu_find(&clusters, (*entity)->mark)];
    vector_each (node, graph->members)
        (*node)->frozen = busy[dsu_find(&clusters, (*node)->rank)];
    vector_each (each, graph->blocks) {
        KeyBlock *block = *each;

        if (!block->seed && block->tier == block->stored_tier)
            continue;
        vector_each (holder, block->holders)
            block->dirty |= holder->node->frozen;
        vector_each (row, block->rows) {
            const Entity *entity = graph_known_entity(graph, row->entity_id);

            block->dirty |= entity != NULL && entity->frozen;
        }
    }
}

bool settle_graph(Call *call, Graph *graph, Ids *dirty)
{
    resolve(graph);
    freeze_what_is_busy(call, graph);

    Groups groups = groups_from_outcomes(graph);

    return write_groups(call, graph, &groups, dirty);
}

static bool settle_once(Call *call, const Changes *changes, bool local)
{
    MemoryContext memory =
        AllocSetContextCreate(CurrentMemoryContext, "unirust graph", ALLOCSET_DEFAULT_SIZES);
    MemoryContext caller = MemoryContextSwitchTo(memory);
    Graph *graph = graph_create(call->store);
    Ids dirty = {0};
    bool written = true;

    graph->local = local;
    graph_apply_changes(graph, changes);
    if (graph_gather(graph,
                     local ? PG_INT32_MAX
                           : graph->members.count + call->store->ontology->profile->inline_limit)) {
        written = settle_graph(call, graph, &dirty);
        if (written)
            queue_add(call->store, &dirty);
    }
    MemoryContextSwitchTo(caller);
    MemoryContextDelete(memory);
    return written;
}

static int compare_entity_ids(const void *a, const void *b)
{
    const Change *left = *(Change *const *)a;
    const Change *right = *(Change *const *)b;
    int order = COMPARE(left->stored.entity_id, right->stored.entity_id);

    return order != 0 ? order : COMPARE(left->arrival, right->arrival);
}

bool settle_changes(Call *call, const Changes *changes)
{
    Changes rest = {0};

    if (!call->deferred) {
        if (!settle_once(call, changes, false))
            return false;
        store_advance(call->store);
    }

    /* What is left is resolved within its own entity, or if it is new within its own batch. */
    vector_each (change, *changes)
        if (!(*change)->done)
            vector_push(rest, *change);
    vector_sort(rest, compare_entity_ids);
    for (int start = 0, end = 0; start < rest.count; start = end) {
        while (end < rest.count &&
               rest.items[end]->stored.entity_id == rest.items[start]->stored.entity_id)
            end++;
        if (!settle_once(call, &(Changes){&rest.items[start], end - start, 0}, true))
            return false;
    }
    return true;
}
