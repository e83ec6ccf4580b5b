#include "compat.h"

#include "report/search.h"
#include "report/search_wider.h"
#include "resolve/clash.h"
#include "resolve/gather.h"
#include "resolve/match.h"
#include "resolve/resolve.h"
#include "resolve/tiers.h"

/* Negative if `a` is the better. Matches go in the order in which they would be applied. */
static int compare_hits(const void *a, const void *b)
{
    const Hit *left = a;
    const Hit *right = b;
    const Key *keys[] = {left->resemblance.key, right->resemblance.key};
    int order = COMPARE(left->kind, right->kind);

    if (order == 0 && left->kind != HIT_POSSIBLE)
        order = COMPARE(keys[0]->model != NULL, keys[1]->model != NULL);
    if (order == 0 && left->kind != HIT_POSSIBLE)
        order = COMPARE(keys[0], keys[1]);
    if (order == 0)
        order = resemblance_compare(left->resemblance, right->resemblance);
    return order != 0
               ? order
               : identity_compare(&left->found->record.identity, &right->found->record.identity);
}

/*
 * A pair that would match but for its periods, or an override, is possible. The sought record has
 * no identity by which a sample could be drawn, so it is compared with all.
 */
static bool judge_by_key_values(Graph *graph, Hit *hit)
{
    RecordNode *sought = hit->sought;
    RecordNode *stored = hit->found;

    for (int i = 0; i < sought->facts.key_values.count; i++) {
        const KeyBlock *block = sought->blocks[i];
        const Key *key = block->value->key;

        if (!block_links(block) || block->stored.rows.count == 0 ||
            !match_conditions_hold(key, sought, stored))
            continue;
        graph_extract(graph, stored);

        Holder holder = {stored, node_key_value(stored, block->value->signature)};

        if (holder.value == NULL)
            continue;
        hit->resemblance =
            (Resemblance){key, key->model != NULL ? match_score(key, sought, stored) : 0};
        if (!stored->isolated &&
            match_judge(block, &(Holder){sought, &sought->facts.key_values.items[i]}, &holder,
                        JUDGE_CHEAPLY, NULL) != VERDICT_PERIODS_MISS) {
            hit->kind = HIT_MATCH;
            break;
        }
    }
    return hit->resemblance.key != NULL;
}

/* A graph of its own, since must-links are known only once it is resolved. */
static bool clashes_with_entity(Store *store, const RecordNode *sought, const EntityRow *row)
{
    if (sought->facts.guards.count == 0 ||
        (row->guards_known && !spans_clash(&sought->facts.guards, &row->guards)))
        return false;

    Graph *graph = graph_create(store, SCOPE_LOCAL);
    Entity *entity = graph_entity(graph, row->id);
    RecordNode *node =
        graph_node(graph, &(RecordNode){.record = sought->record, .facts = sought->facts});

    graph_admit(graph, entity);
    graph_admit_node(graph, node);
    graph_gather(graph);
    resolve(graph);
    vector_each (stored, entity->nodes)
        if (clash(node, *stored))
            return true;
    return false;
}

static void add_best_hit(Graph *graph, const Sought *sought, int64 entity_id, Hits *hits)
{
    Entity *entity = graph_entity(graph, entity_id);
    Hit best = {0};

    if (entity == NULL || entity->skimmed)
        return;
    graph_skim(graph, entity);
    vector_each (node, entity->nodes) {
        Hit hit = {HIT_POSSIBLE, .sought = sought->node, .found = *node};

        CHECK_FOR_INTERRUPTS();
        if (!judge_by_key_values(graph, &hit))
            hit.resemblance = resemblance_to(sought, *node);
        if (hit.resemblance.key != NULL && (best.found == NULL || compare_hits(&hit, &best) < 0))
            best = hit;
    }
    if (best.found == NULL)
        return;
    if (best.kind == HIT_MATCH && clashes_with_entity(graph->store, sought->node, &entity->row))
        best.kind = HIT_CLASH;
    vector_push(*hits, best);
}

/* What is only the best of a partial search's few key values may not be the best there is. */
static bool has_convincing_hit(const Hits *hits)
{
    vector_each (hit, *hits) {
        const Model *model = hit->resemblance.key->model;

        if (hit->kind != HIT_POSSIBLE || model == NULL ||
            hit->resemblance.closeness >= model->review_score)
            return true;
    }
    return false;
}

Hits search_for_record(Store *store, const Record *record, int most)
{
    Hits hits = {0};

    if (store->shards == 0)
        return hits;

    Graph *graph = graph_create(store, SCOPE_NEIGHBOURHOOD);
    RecordNode *node = graph_node(
        graph, &(RecordNode){.record = *record, .facts = facts_extract(store->ontology, record)});
    Sought sought = sought_create(node);

    graph_admit_node(graph, node);
    /* Stored, it would be one more holder, which can make a value hot. */
    vector_each (block, graph->blocks) {
        (*block)->edit.growth = 1;
        block_read(graph, *block);
    }
    vector_each (block, graph->blocks)
        for (int i = 0; block_links(*block) && i < (*block)->stored.rows.count; i++)
            add_best_hit(graph, &sought, (*block)->stored.rows.items[i].entity_id, &hits);

    Ids more = has_convincing_hit(&hits) ? (Ids){0} : search_wider(store, &sought, most);

    vector_each (id, more)
        add_best_hit(graph, &sought, *id, &hits);
    vector_sort(hits, compare_hits);
    hits.count = Min(hits.count, most);
    return hits;
}
