/*
 * Records that matches connect form a component. One without a clash is an entity whatever the
 * order, and is found by a sweep over each key value's periods. Only the rest, the tangled ones,
 * have their matches applied one by one (ordered.c).
 */
#include "compat.h"

#include "core/dsu.h"
#include "link/match.h"
#include "link/ordered.h"
#include "link/resolve.h"

#define CAMPS_TRIED 4

static int compare_identities(const void *a, const void *b)
{
    return identity_compare(&(*(RecordNode *const *)a)->record.identity,
                            &(*(RecordNode *const *)b)->record.identity);
}

static int compare_holder_ranks(const void *a, const void *b)
{
    return COMPARE(((const Holder *)a)->node->rank, ((const Holder *)b)->node->rank);
}

static int compare_holder_camps(const void *a, const void *b)
{
    int order = COMPARE(((const Holder *)a)->node->camp, ((const Holder *)b)->node->camp);

    return order != 0 ? order : compare_holder_ranks(a, b);
}

static int compare_components(const void *a, const void *b)
{
    const RecordNode *left = *(RecordNode *const *)a;
    const RecordNode *right = *(RecordNode *const *)b;

    return left->component != right->component ? COMPARE(left->component, right->component)
                                               : COMPARE(left->guard_hash, right->guard_hash);
}

/* Leaves the must-linked records joined in `dsu`. */
static void apply_overrides(Graph *graph, Dsu *dsu)
{
    Nodes **units = palloc0(graph->members.count * sizeof(Nodes *));

    vector_each (each, graph->blocks) {
        const Holders *pair = &(*each)->holders;
        OverrideKind kind = (*each)->value->override;

        if (pair->count == 2 && kind == OVERRIDE_MUST_LINK)
            dsu_join(dsu, pair->items[0].node->rank, pair->items[1].node->rank);
        if (pair->count == 2 && kind == OVERRIDE_CANNOT_LINK)
            pair->items[0].node->has_cannot_link = pair->items[1].node->has_cannot_link = true;
    }
    vector_each (node, graph->members) {
        int root = dsu_find(dsu, (*node)->rank);

        if (dsu->items[root] == -1)
            continue;
        if (units[root] == NULL)
            units[root] = palloc0(sizeof(Nodes));
        vector_push(*units[root], *node);
        (*node)->unit = units[root];
    }
}

static void connect_if_matching(const KeyBlock *block, const Holder *a, const Holder *b, void *dsu)
{
    if (dsu_find(dsu, a->node->rank) != dsu_find(dsu, b->node->rank) && match_holds(block, a, b))
        dsu_join(dsu, a->node->rank, b->node->rank);
}

static void connect_matches(Graph *graph, Dsu *dsu)
{
    Tenures tenures = {0};

    vector_each (each, graph->blocks) {
        KeyBlock *block = *each;

        CHECK_FOR_INTERRUPTS();
        if (!block_links(block) || block->holders.count < 2)
            continue;
        if (key_is_fuzzy(block->value->key)) {
            match_visit_pairs(block, &block->holders, &block->holders, connect_if_matching, dsu);
            continue;
        }
        vector_each (holder, block->holders)
            if (!holder->node->isolated)
                tenures_add(&tenures, &holder->value->periods, holder->node->rank);
        dsu_join_tenures(dsu, &tenures, key_gap(block->value->key));
    }
}

static bool is_tangled(RecordNode *const *nodes, int count, Spans *scratch)
{
    scratch->count = 0;
    for (int i = 0; i < count; i++) {
        if (nodes[i]->has_cannot_link)
            return true;
        if (i == 0 || nodes[i]->guard_hash != nodes[i - 1]->guard_hash)
            spans_append(scratch, &nodes[i]->facts.guards);
    }
    return !spans_merge(scratch);
}

/* Any camps are right; large ones let the search for a rival skip many records at once. */
static void pitch_camps(RecordNode *const *nodes, int count, int *last_camp)
{
    Spans guards[CAMPS_TRIED] = {0};
    int first_camp = *last_camp + 1;

    *last_camp += CAMPS_TRIED;
    for (int i = 0; i < count; i++) {
        RecordNode *node = nodes[i];

        CHECK_FOR_INTERRUPTS();
        if (!node->has_cannot_link && node->facts.guards.count == 0)
            continue;
        if (i > 0 && node->guard_hash == nodes[i - 1]->guard_hash && !node->has_cannot_link &&
            !nodes[i - 1]->has_cannot_link)
            node->camp = nodes[i - 1]->camp;
        for (int j = 0; node->camp == 0 && !node->has_cannot_link && j < CAMPS_TRIED; j++) {
            if (spans_clash(&guards[j], &node->facts.guards))
                continue;
            spans_append(&guards[j], &node->facts.guards);
            spans_merge(&guards[j]);
            spans_coarsen(&guards[j]);
            node->camp = first_camp + j;
        }
        if (node->camp == 0)
            node->camp = ++*last_camp;
    }
}

static Nodes find_tangled(Graph *graph)
{
    Nodes sorted = {0};
    Nodes tangled = {0};
    Spans scratch = {0};
    int last_camp = 0;

    vector_each (node, graph->members)
        vector_push(sorted, *node);
    vector_sort(sorted, compare_components);
    for (int start = 0, end = 0; start < sorted.count; start = end) {
        RecordNode **nodes = &sorted.items[start];

        while (end < sorted.count && sorted.items[end]->component == nodes[0]->component)
            end++;
        /* A sample may lack the record that makes a clash. */
        if (graph->sample_above == 0 &&
            (end - start < 2 || !is_tangled(nodes, end - start, &scratch)))
            continue;
        pitch_camps(nodes, end - start, &last_camp);
        for (int i = start; i < end; i++)
            vector_push(tangled, sorted.items[i]);
    }
    return tangled;
}

void resolve(Graph *graph)
{
    Dsu components = dsu_create(graph->members.count);

    vector_sort(graph->members, compare_identities);
    for (int i = 0; i < graph->members.count; i++) {
        graph->members.items[i]->rank = i;
        graph->members.items[i]->guard_hash = spans_hash(&graph->members.items[i]->facts.guards);
    }
    vector_each (block, graph->blocks)
        vector_sort((*block)->holders, compare_holder_ranks);
    apply_overrides(graph, &components);
    connect_matches(graph, &components);
    vector_each (node, graph->members)
        (*node)->outcome = (*node)->component = dsu_find(&components, (*node)->rank);

    Nodes tangled = find_tangled(graph);

    if (tangled.count == 0)
        return;
    vector_each (each, graph->blocks) {
        KeyBlock *block = *each;

        vector_each (holder, block->holders)
            if (holder->node->camp != 0 && block_links(block))
                vector_push(block->witnesses, *holder);
        vector_sort(block->witnesses, compare_holder_camps);
    }
    ordered_apply(graph, &tangled);
}
