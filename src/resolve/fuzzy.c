/*
 * Under conditions, the key row often has enough to dismiss its holders, or to judge its only one.
 * Otherwise the records are read. The row names an entity, and not which of its records hold the
 * value. Finding that out costs more than the comparison, so it is done only for the records that
 * pass.
 *
 * Under a model a record has dozens of candidates, and each takes kilobytes once it is prepared.
 * The graph therefore keeps only the values of those that do not match.
 */
#include "compat.h"

#include "utils/memutils.h"

#include "resolve/fuzzy.h"
#include "resolve/match.h"

/* If more of an entity's records than this lack the value, its holders are picked out first. */
#define MOST_NEEDLESS_COMPARISONS 8

typedef struct Searching {
    Graph *graph;
    FuzzySearch search;
} Searching;

static bool is_wanted(const FuzzySearch *search, const Holders *from, const Entity *entity)
{
    vector_each (holder, *from)
        if (search->wanted(holder, entity, search->state))
            return true;
    return false;
}

static void add_candidates(Graph *graph, Entity *entity, const KeyRow *row, Holders *candidates)
{
    if (entity->row.size - row->holders > MOST_NEEDLESS_COMPARISONS)
        graph_load(graph, entity);
    else
        graph_skim(graph, entity);
    vector_each (node, entity->nodes)
        if ((*node)->skimmed || node_key_value(*node, row->signature) != NULL)
            vector_push(*candidates, (Holder){*node});
}

static void judge(const KeyBlock *block, const Holder *holder, const Holder *candidate, void *state)
{
    Searching *searching = state;
    const FuzzySearch *search = &searching->search;
    RecordNode *node = candidate->node;

    if (!search->wanted(holder, node->entity, search->state) ||
        !match_conditions_hold(block->value->key, holder->node, node))
        return;
    graph_extract(searching->graph, node);

    Holder stored = {node, node_key_value(node, block->value->signature)};

    if (stored.value != NULL &&
        match_judge(block, holder, &stored, JUDGE_CHEAPLY, NULL) >= VERDICT_ISOLATED)
        search->found(holder, node->entity, search->state);
}

static bool holder_matches(const Holder *holder, const KeyRow *row, Comparable *stored)
{
    const Key *key = comparable_key(stored);

    return periods_meet(&holder->value->periods, &row->periods, key_gap(key)) &&
           comparables_match(facts_comparable(&holder->node->facts, key), stored);
}

static bool may_match(const KeyBlock *block, const Holders *from, const KeyRow *row)
{
    /* In a sample, most of these pairs would not be compared at all. */
    if (row->compared.count == 0 || tier_is_sampled(block->tier))
        return true;
    vector_each (packed, row->compared) {
        Comparable *stored = comparable_create(block->value->key, *packed);

        vector_each (holder, *from)
            if (holder_matches(holder, row, stored))
                return true;
    }
    return false;
}

static MemoryContext empty_scratch(Graph *graph)
{
    if (graph->scratch == NULL)
        graph->scratch = AllocSetContextCreate(CurrentMemoryContext, "unirust candidate",
                                               ALLOCSET_DEFAULT_SIZES);
    MemoryContextReset(graph->scratch);
    return graph->scratch;
}

static void read_model_values(Graph *graph, const Key *key, const TypeSettings *settings,
                              Entity *entity)
{
    MemoryContext caller = MemoryContextSwitchTo(empty_scratch(graph));
    RecordRows rows = records_of_entity(graph->store, &entity->row);

    vector_each (row, rows) {
        Descriptors descriptors = descriptors_unpack(row->content);
        Text values = comparable_pack(key, settings, &descriptors);

        MemoryContextSwitchTo(caller);
        if (row == rows.items)
            vector_reserve(entity->model_values, rows.count);
        vector_push(entity->model_values, text_copy(values));
        MemoryContextSwitchTo(graph->scratch);
    }
    MemoryContextSwitchTo(caller);
}

static bool may_match_by_model(Graph *graph, const KeyBlock *block, const Holders *from,
                               Entity *entity)
{
    const Key *key = block->value->key;

    if (key->model == NULL || entity->skimmed || entity->row.size > MOST_NEEDLESS_COMPARISONS ||
        tier_is_sampled(block->tier))
        return true;
    /* A pair that shares several of a model's keys is met several times, mostly in a row. */
    if (from->count == 1 && entity->last_dismissed_by == from->items->node)
        return false;
    if (entity->model_values.count == 0)
        read_model_values(graph, key, from->items->node->facts.settings, entity);
    vector_each (values, entity->model_values) {
        MemoryContext caller = MemoryContextSwitchTo(empty_scratch(graph));
        Comparable *stored = comparable_create(key, *values);

        /* It is prepared now, in the scratch memory, and the holders later, in the graph's. */
        comparable_for_model(stored);
        MemoryContextSwitchTo(caller);
        CHECK_FOR_INTERRUPTS();
        vector_each (holder, *from)
            if (comparables_match(facts_comparable(&holder->node->facts, key), stored))
                return true;
    }
    entity->last_dismissed_by = vector_last(*from).node;
    return false;
}

static bool row_has_all_to_judge(const KeyBlock *block, const KeyRow *row)
{
    return row->holders == 1 && row->compared.count == 1 && !tier_is_sampled(block->tier);
}

static void judge_by_row(const Searching *searching, const Key *key, const Holders *from,
                         const KeyRow *row)
{
    const FuzzySearch *search = &searching->search;
    Comparable *stored = comparable_create(key, row->compared.items[0]);

    vector_each (holder, *from) {
        if (!holder_matches(holder, row, stored))
            continue;

        Entity *entity = graph_entity(searching->graph, row->entity_id);

        if (entity != NULL && search->wanted(holder, entity, search->state))
            search->found(holder, entity, search->state);
    }
}

void fuzzy_search(Graph *graph, const KeyBlock *block, const Holders *from, FuzzySearch search)
{
    Periods held = holders_periods(from);
    Holders candidates = {0};
    Searching searching = {graph, search};

    Assert(block->stored.has_all_rows && key_is_fuzzy(block->value->key));
    vector_each (row, block->stored.rows) {
        if (row_has_all_to_judge(block, row)) {
            judge_by_row(&searching, block->value->key, from, row);
            continue;
        }

        Entity *entity = periods_meet(&held, &row->periods, key_gap(block->value->key)) &&
                                 may_match(block, from, row)
                             ? graph_entity(graph, row->entity_id)
                             : NULL;

        if (entity != NULL && is_wanted(&search, from, entity) &&
            may_match_by_model(graph, block, from, entity))
            add_candidates(graph, entity, row, &candidates);
    }
    if (candidates.count == 0)
        return;
    sample_visit_pairs(block, from, &candidates, judge, &searching);
    pfree(candidates.items);
}
