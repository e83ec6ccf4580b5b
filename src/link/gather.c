/* Growing a graph to its neighbourhood: all that matches connect, applied or not. */
#include "compat.h"

#include "link/match.h"

static void admit_all_holders(Graph *graph, KeyBlock *block, int limit)
{
    if (!block->complete)
        block->rows = key_rows_find(graph->store, block->signature, PG_INT32_MAX);
    block->complete = true;
    vector_each (row, block->rows)
        if (graph->members.count <= limit)
            graph_admit(graph, graph_entity(graph, row->entity_id));
}

/* A key row's periods are the union of its records', so meeting them is matching one of those. */
static void follow_exact(Graph *graph, KeyBlock *block, const Holders *from, int limit)
{
    Periods held = {0};

    vector_each (holder, *from)
        periods_append(&held, &holder->value->periods);
    periods_coalesce(&held);
    vector_each (row, block->rows)
        if (graph->members.count <= limit &&
            periods_meet(&held, &row->periods, key_gap(block->value->key)))
            graph_admit(graph, graph_entity(graph, row->entity_id));
}

static void load_candidates(Graph *graph, KeyBlock *block)
{
    vector_each (row, block->rows) {
        Entity *entity = graph_entity(graph, row->entity_id);

        if (entity == NULL || entity->member)
            continue;
        graph_load(graph, entity);
        vector_each (node, entity->nodes)
            vector_each (value, (*node)->facts.key_values)
                if (hash128_equal(value->signature, block->signature))
                    vector_push(block->candidates, (Holder){*node, value});
    }
}

static void admit_if_matching(const KeyBlock *block, const Holder *member, const Holder *candidate,
                              void *graph)
{
    if (!candidate->node->member && match_holds_unless_isolated(block, member, candidate))
        graph_admit(graph, candidate->node->entity);
}

static void follow_fuzzy(Graph *graph, KeyBlock *block, const Holders *from)
{
    int kept = 0;

    vector_each (candidate, block->candidates)
        if (!candidate->node->member)
            block->candidates.items[kept++] = *candidate;
    block->candidates.count = kept;
    match_visit_pairs(block, from, &block->candidates, admit_if_matching, graph);
}

/* Isolation is ignored here: a record's former matches need resolving when it is isolated. */
static void explore(Graph *graph, KeyBlock *block, int limit)
{
    const Key *key = block->value->key;
    Holders from = {0};

    graph_probe(graph, block);
    if (!block->opened) {
        if (key == NULL || block->recheck || (block->recheck_if_cool && block->tier != TIER_HOT) ||
            (block->tier != block->stored_tier && !graph->rebuilding))
            admit_all_holders(graph, block, limit);
        else if (block_links(block) && key_is_fuzzy(key))
            load_candidates(graph, block);
        vector_each (holder, block->departed)
            vector_push(from, *holder);
    }
    block->opened = true;
    if (!block_links(block) || block->rows.count == 0)
        return;
    for (; block->explored < block->holders.count; block->explored++)
        vector_push(from, block->holders.items[block->explored]);
    if (key_is_fuzzy(key))
        follow_fuzzy(graph, block, &from);
    else
        follow_exact(graph, block, &from, limit);
}

bool graph_gather(Graph *graph, int limit)
{
    while (graph->frontier.count > 0) {
        Blocks wave = graph->frontier;

        graph->frontier = (Blocks){0};
        vector_each (block, wave) {
            CHECK_FOR_INTERRUPTS();
            (*block)->queued = false;
            if (graph->local)
                graph_probe(graph, *block);
            else
                explore(graph, *block, limit);
            if (graph->members.count > limit)
                return false;
        }
    }
    return true;
}

/* A row that no record of its entity accounts for is that of an override since dropped. */
static const KeyValue *value_behind(const Entity *entity, const KeyRow *row)
{
    vector_each (node, entity->nodes)
        vector_each (value, (*node)->facts.key_values)
            if (hash128_equal(value->signature, row->signature))
                return value;

    KeyValue *dropped = palloc0(sizeof(KeyValue));

    dropped->signature = row->signature;
    return dropped;
}

bool graph_recheck(Graph *graph, int64 signature, bool if_cool)
{
    KeyRows rows = key_rows_representative(graph->store, signature);

    vector_each (row, rows) {
        Entity *entity = graph_entity(graph, row->entity_id);

        if (entity == NULL)
            continue;
        graph_load(graph, entity);

        KeyBlock *block = graph_block(graph, value_behind(entity, row), entity->row.entity_type);

        block->seed = block->shrinks = true;
        block->recheck |= !if_cool;
        block->recheck_if_cool |= if_cool;
        graph_enqueue(graph, block);
    }
    return rows.count > 0;
}
