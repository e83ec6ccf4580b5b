/*
 * Records that matches connect form a component. A component with no clash in it is one entity in
 * whatever order its matches are applied, so a DSU finds it without listing pairs. Only in a
 * component that has a clash are the matches applied one by one (ordered.c).
 */
#include "compat.h"

#include "resolve/gather.h"
#include "resolve/match.h"
#include "resolve/ordered.h"
#include "resolve/resolve.h"
#include "resolve/tiers.h"

#define SETS_TRIED 4

static int compare_identities(const void *a, const void *b)
{
    return identity_compare(&(*(RecordNode *const *)a)->record.identity,
                            &(*(RecordNode *const *)b)->record.identity);
}

static int compare_holder_ranks(const void *a, const void *b)
{
    return COMPARE(((const Holder *)a)->node->rank, ((const Holder *)b)->node->rank);
}

static int compare_holder_sets(const void *a, const void *b)
{
    int order = COMPARE(((const Holder *)a)->node->compatible_set,
                        ((const Holder *)b)->node->compatible_set);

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
    Nodes **linked = palloc0(graph->members.count * sizeof(Nodes *));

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

        if (dsu_size(dsu, root) == 1)
            continue;
        if (linked[root] == NULL)
            linked[root] = palloc0(sizeof(Nodes));
        vector_push(*linked[root], *node);
        (*node)->must_linked = linked[root];
    }
}

static bool are_connected_already(const Holder *a, const Holder *b)
{
    return a->node->connected_to != NULL && b->node->connected_to != NULL;
}

static void connect_if_matching(const KeyBlock *block, const Holder *a, const Holder *b, void *dsu)
{
    if (!are_connected_already(a, b) &&
        dsu_find(dsu, a->node->rank) != dsu_find(dsu, b->node->rank) && match_holds(block, a, b))
        dsu_join(dsu, a->node->rank, b->node->rank);
}

void resolve_connect_block(const KeyBlock *block, Dsu *dsu, HeldPeriods *scratch)
{
    if (!block_links(block) || block->holders.count < 2)
        return;
    if (key_is_fuzzy(block->value->key)) {
        sample_visit_pairs(block, &block->holders, &block->holders, connect_if_matching, dsu);
        return;
    }
    vector_each (holder, block->holders)
        if (!holder->node->isolated)
            held_periods_add(scratch, &holder->value->periods, holder->node->rank);
    dsu_join_by_periods(dsu, scratch, key_gap(block->value->key));
}

static void connect_matches(Graph *graph, Dsu *dsu)
{
    HeldPeriods scratch = {0};
    bool all_are_known = true;

    vector_each (node, graph->members) {
        all_are_known &= (*node)->connected_to != NULL;
        if ((*node)->connected_to != NULL)
            dsu_join(dsu, (*node)->rank, (*node)->connected_to->rank);
    }
    for (int i = 0; !all_are_known && i < graph->blocks.count; i++) {
        CHECK_FOR_INTERRUPTS();
        resolve_connect_block(graph->blocks.items[i], dsu, &scratch);
    }
}

/* The nodes are one component, in order of guard_hash. */
static bool has_clash(RecordNode *const *nodes, int count, Spans *scratch)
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

/*
 * Puts a component's records into sets within which none clash. The search for a rival can then
 * pass over a whole set at once. Any such sets give the right answer, so they are formed greedily:
 * a record joins the first of a few that it fits, or else has one of its own.
 */
static void form_compatible_sets(RecordNode *const *nodes, int count, int *last_set)
{
    Spans guards[SETS_TRIED] = {0};
    int first_set = *last_set + 1;

    *last_set += SETS_TRIED;
    for (int i = 0; i < count; i++) {
        RecordNode *node = nodes[i];

        CHECK_FOR_INTERRUPTS();
        if (!node->has_cannot_link && node->facts.guards.count == 0)
            continue;
        if (i > 0 && node->guard_hash == nodes[i - 1]->guard_hash && !node->has_cannot_link &&
            !nodes[i - 1]->has_cannot_link)
            node->compatible_set = nodes[i - 1]->compatible_set;
        for (int j = 0;
             node->compatible_set == CLASHES_WITH_NONE && !node->has_cannot_link && j < SETS_TRIED;
             j++) {
            if (spans_clash(&guards[j], &node->facts.guards))
                continue;
            spans_append(&guards[j], &node->facts.guards);
            spans_merge(&guards[j]);
            spans_coarsen(&guards[j]);
            node->compatible_set = first_set + j;
        }
        if (node->compatible_set == CLASHES_WITH_NONE)
            node->compatible_set = ++*last_set;
    }
}

static Nodes members_of_clashing_components(Graph *graph)
{
    Nodes sorted = {0};
    Nodes clashing = {0};
    Spans scratch = {0};
    int last_set = CLASHES_WITH_NONE;

    vector_each (node, graph->members)
        vector_push(sorted, *node);
    vector_sort(sorted, compare_components);
    for (int start = 0, end = 0; start < sorted.count; start = end) {
        RecordNode **nodes = &sorted.items[start];

        while (end < sorted.count && sorted.items[end]->component == nodes[0]->component)
            end++;
        /* An excerpt may lack the very record that makes a clash. */
        if (graph->scope != SCOPE_EXCERPT &&
            (end - start < 2 || !has_clash(nodes, end - start, &scratch)))
            continue;
        form_compatible_sets(nodes, end - start, &last_set);
        for (int i = start; i < end; i++)
            vector_push(clashing, sorted.items[i]);
    }
    return clashing;
}

void resolve(Graph *graph)
{
    Dsu components = dsu_create(graph->members.count);

    Assert(graph->frontier.count == 0);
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

    Nodes clashing = members_of_clashing_components(graph);

    if (clashing.count == 0)
        return;
    vector_each (each, graph->blocks) {
        KeyBlock *block = *each;

        vector_each (holder, block->holders)
            if (holder->node->compatible_set != CLASHES_WITH_NONE && block_links(block))
                vector_push(block->possible_rivals, *holder);
        vector_sort(block->possible_rivals, compare_holder_sets);
    }
    ordered_apply(graph, &clashing);
}

Graph *resolve_around(Store *store, int64 entity_id, int64 other_id)
{
    Graph *graph = graph_create(store, SCOPE_NEIGHBOURHOOD);

    graph_admit(graph, graph_entity(graph, entity_id));
    graph_admit(graph, graph_entity(graph, other_id));
    graph_gather(graph);
    resolve(graph);
    return graph;
}
