#include "compat.h"

#include "report/weak_links.h"
#include "resolve/resolve.h"
#include "resolve/tiers.h"

typedef struct DoubtfulMatch {
    double margin;
    Link link;
} DoubtfulMatch;

typedef struct Linking {
    Dsu dsu;
    VECTOR(DoubtfulMatch) doubtful;
} Linking;

static bool connects(Dsu *dsu, const Holder *a, const Holder *b)
{
    return dsu_find(dsu, a->node->rank) != dsu_find(dsu, b->node->rank);
}

static void apply_if_sure(const KeyBlock *block, const Holder *a, const Holder *b, void *state)
{
    Linking *linking = state;

    if (!connects(&linking->dsu, a, b) || !match_holds(block, a, b))
        return;

    double margin = match_margin(block->value->key, a->node, b->node);

    if (margin >= 1)
        dsu_join(&linking->dsu, a->node->rank, b->node->rank);
    else
        vector_push(linking->doubtful, (DoubtfulMatch){margin, {block, *a, *b}});
}

static int compare_surest_first(const void *a, const void *b)
{
    const DoubtfulMatch *left = a;
    const DoubtfulMatch *right = b;
    int order = COMPARE(right->margin, left->margin);

    if (order == 0)
        order = COMPARE(left->link.from.node->rank, right->link.from.node->rank);
    return order != 0 ? order : COMPARE(left->link.to.node->rank, right->link.to.node->rank);
}

Links weak_links_of(const Graph *graph)
{
    Linking linking = {dsu_create(graph->members.count)};
    HeldPeriods scratch = {0};
    Links links = {0};

    vector_each (node, graph->members)
        if ((*node)->must_linked != NULL)
            dsu_join(&linking.dsu, (*node)->rank, (*node)->must_linked->items[0]->rank);
    vector_each (each, graph->blocks) {
        const KeyBlock *block = *each;

        if (block_links(block) && key_is_fuzzy(block->value->key))
            sample_visit_pairs(block, &block->holders, &block->holders, apply_if_sure, &linking);
        else
            resolve_connect_block(block, &linking.dsu, &scratch);
    }
    vector_sort(linking.doubtful, compare_surest_first);
    vector_each (match, linking.doubtful) {
        if (!connects(&linking.dsu, &match->link.from, &match->link.to))
            continue;
        dsu_join(&linking.dsu, match->link.from.node->rank, match->link.to.node->rank);
        vector_push(links, match->link);
    }
    return links;
}
