#include "compat.h"

#include "resolve/gather.h"
#include "resolve/match.h"
#include "resolve/tiers.h"

static void admit_all_holders(Graph *graph, KeyBlock *block, int limit)
{
    if (!block->stored.has_all_rows)
        block->stored.rows = key_rows_find(graph->store, block->value->signature, PG_INT32_MAX);
    block->stored.has_all_rows = true;
    vector_each (row, block->stored.rows)
        if (graph->members.count <= limit)
            graph_admit(graph, graph_entity(graph, row->entity_id));
}

/*
 * A key row's periods are the union of its records' periods. So a holder whose periods meet them
 * matches one of those records, and no record need be read to know it.
 */
static void follow_exact(Graph *graph, KeyBlock *block, const Holders *from, int limit)
{
    Periods held = {0};

    vector_each (holder, *from)
        periods_append(&held, &holder->value->periods);
    periods_coalesce(&held);
    vector_each (row, block->stored.rows)
        if (graph->members.count <= limit &&
            periods_meet(&held, &row->periods, key_gap(block->value->key)))
            graph_admit(graph, graph_entity(graph, row->entity_id));
}

static void load_candidates(Graph *graph, KeyBlock *block)
{
    vector_each (row, block->stored.rows) {
        Entity *entity = graph_entity(graph, row->entity_id);

        if (entity == NULL || entity->member)
            continue;
        graph_load(graph, entity);
        vector_each (node, entity->nodes)
            vector_each (value, (*node)->facts.key_values)
                if (hash128_equal(value->signature, block->value->signature))
                    vector_push(block->search.candidates, (Holder){*node, value});
    }
}

/* Isolation is ignored: when a record is isolated, those that it used to match need resolving. */
static void admit_if_matching(const KeyBlock *block, const Holder *member, const Holder *candidate,
                              void *graph)
{
    if (candidate->node->member)
        return;

    Verdict verdict = match_judge(block, member, candidate, JUDGE_CONDITIONS, NULL);

    if (verdict == VERDICT_MATCH || verdict == VERDICT_ISOLATED)
        graph_admit(graph, candidate->node->entity);
}

static void follow_fuzzy(Graph *graph, KeyBlock *block, const Holders *from)
{
    Holders *candidates = &block->search.candidates;
    int kept = 0;

    vector_each (candidate, *candidates)
        if (!candidate->node->member)
            candidates->items[kept++] = *candidate;
    candidates->count = kept;
    sample_visit_pairs(block, from, candidates, admit_if_matching, graph);
}

/* Whether every holder must be resolved, and not only those that match a member. */
static bool needs_all_holders(const Graph *graph, const KeyBlock *block)
{
    /* A new tier changes which of them match. A sweep comes to them all in any case. */
    return block_is_override(block) || block->edit.recheck == RECHECK_ALL ||
           (block->edit.recheck == RECHECK_UNLESS_HOT && block->tier != TIER_HOT) ||
           (block_changes_tier(block) && !graph_is_of_sweep(graph));
}

/* Admits the entities that match the block's holders, other than those followed before. */
static void explore(Graph *graph, KeyBlock *block, int limit)
{
    BlockSearch *search = &block->search;
    Holders from = {0};

    if (!search->explored) {
        if (needs_all_holders(graph, block))
            admit_all_holders(graph, block, limit);
        else if (block_links(block) && key_is_fuzzy(block->value->key))
            load_candidates(graph, block);
        /* What a record matched before it changed may be free to join something else now. */
        vector_each (holder, block->edit.former_holders)
            vector_push(from, *holder);
    }
    search->explored = true;
    if (!block_links(block) || block->stored.rows.count == 0)
        return;
    for (; search->holders_followed < block->holders.count; search->holders_followed++)
        vector_push(from, block->holders.items[search->holders_followed]);
    if (key_is_fuzzy(block->value->key))
        follow_fuzzy(graph, block, &from);
    else
        follow_exact(graph, block, &from, limit);
}

bool graph_gather_at_most(Graph *graph, int limit)
{
    while (graph->frontier.count > 0) {
        Blocks wave = graph->frontier;

        graph->frontier = (Blocks){0};
        vector_each (block, wave) {
            CHECK_FOR_INTERRUPTS();
            (*block)->search.queued = false;
            block_read(graph, *block);
            if (graph_follows_matches(graph))
                explore(graph, *block, limit);
            if (graph->members.count > limit)
                return false;
        }
    }
    return true;
}

void graph_gather(Graph *graph)
{
    graph_gather_at_most(graph, PG_INT32_MAX);
}

/* A key row holds only a signature, so the value is found among its entity's records. */
static const KeyValue *value_of_row(const Entity *entity, const KeyRow *row)
{
    vector_each (node, entity->nodes)
        vector_each (value, (*node)->facts.key_values)
            if (hash128_equal(value->signature, row->signature))
                return value;

    /* No record accounts for the row, so it was an override's. */
    KeyValue *dropped = palloc(sizeof(KeyValue));

    *dropped = (KeyValue){.signature = row->signature, .override = OVERRIDE_DROPPED};
    return dropped;
}

bool graph_recheck(Graph *graph, int64 low_half, Recheck recheck)
{
    KeyRows rows = key_rows_representative(graph->store, low_half);

    Assert(recheck != RECHECK_NONE && graph_follows_matches(graph));
    vector_each (row, rows) {
        Entity *entity = graph_entity(graph, row->entity_id);

        if (entity == NULL)
            continue;
        graph_load(graph, entity);

        KeyBlock *block = graph_block(graph, value_of_row(entity, row), entity->row.entity_type);

        block->edit.touched = block->edit.must_recount = true;
        block->edit.recheck = Max(block->edit.recheck, recheck);
        graph_enqueue(graph, block);
    }
    return rows.count > 0;
}
