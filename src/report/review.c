/*
 * Every pair that shares a fuzzy key's value is scored again, and those near the line are sorted by
 * how near. They are then checked in turn against their entities, until enough have passed.
 */
#include "compat.h"

#include <math.h>

#include "utils/hsearch.h"
#include "utils/memutils.h"

#include "core/progress.h"
#include "core/sorter.h"
#include "link/bulk_job.h"
#include "report/conflicts_of_entity.h"
#include "report/pair_conflicts.h"
#include "report/review.h"
#include "report/weak_links.h"
#include "resolve/clash.h"
#include "resolve/gather.h"
#include "resolve/holder_sort.h"
#include "resolve/resolve.h"
#include "resolve/tiers.h"

/* The steps into which the distance from the line is cut. Ties go by a hash of the identities. */
#define DISTANCE_STEPS (1 << 24)

/* A pair that may be worth a review. */
typedef struct Suspect {
    DoubtKind kind;
    const Key *key;
    int64 entity_ids[2];
    int64 numbers[2];
} Suspect;

typedef struct Review {
    Store *store;
    Text entity_type;
    HolderSort *holders;
    Sorter *suspects;
    NeighbourhoodCache *neighbourhood;
    Progress progress;
    /* Sets of pairs of ids. */
    HTAB *entities_seen; /* an entity is paired with itself once its weak links are known */
    HTAB *weak_links;    /* by record number */
} Review;

static void add_suspect(Review *review, DoubtKind kind, const Link *link, double distance)
{
    RecordNode *a = link->from.node;
    RecordNode *b = link->to.node;
    Suspect suspect = {kind,
                       link->block->value->key,
                       {a->row.entity_id, b->row.entity_id},
                       {a->row.number, b->row.number}};
    int64 steps = kind == DOUBT_AMBIGUOUS ? 0 : 1 + (int64)(distance * DISTANCE_STEPS);

    sorter_put(review->suspects, steps << 32 | (uint32)(ring_position(a) + ring_position(b)),
               (Text){(const char *)&suspect, sizeof(suspect)});
}

static void add_ambiguous_pairs(const EntityRow *row, void *state)
{
    Review *review = state;

    if (!row->contested || !text_equal(row->entity_type, review->entity_type))
        return;

    Graph *graph = neighbourhood_of(review->store, row->id, review->neighbourhood);
    Links links = pair_conflicts_ambiguous(graph_known_entity(graph, row->id));

    vector_each (link, links)
        add_suspect(review, DOUBT_AMBIGUOUS, link, 0);
}

static void add_record(const RecordRow *row, void *state)
{
    Review *review = state;
    RecordNode node;

    if (!text_equal(row->identity.entity_type, review->entity_type))
        return;
    node_read_for_sort(&node, review->store->ontology, row);
    holder_sort_add(review->holders, &node, true);
    progress_advance(&review->progress, 1);
}

static void add_if_doubtful(const KeyBlock *block, const Holder *a, const Holder *b, void *review)
{
    if (match_judge(block, a, b, JUDGE_CHEAPLY, NULL) != VERDICT_MATCH)
        return;

    double margin = match_margin(block->value->key, a->node, b->node);
    bool together = a->node->row.entity_id == b->node->row.entity_id;

    if (together ? margin >= 0 && margin < 1 : margin >= -1 && margin < 0)
        add_suspect(review, together ? DOUBT_WEAK_LINK : DOUBT_NEAR_MISS, &(Link){block, *a, *b},
                    fabs(margin));
}

static void add_pairs_of_block(KeyBlock *block, void *review)
{
    sample_visit_pairs(block, &block->holders, &block->holders, add_if_doubtful, review);
}

static void find_suspects(Review *review)
{
    review->holders = holder_sort_create(review->store->ontology, bulk_holder_memory_kb());
    entities_visit(review->store, add_ambiguous_pairs, review);
    progress_begin_stage(&review->progress, "read", "records");
    records_visit(review->store, add_record, review);
    holder_sort_visit_blocks(review->holders, &review->progress, add_pairs_of_block, review);
    holder_sort_end(review->holders);
}

static HTAB *pair_set_create(void)
{
    HASHCTL settings = {
        .keysize = 2 * sizeof(int64), .entrysize = 2 * sizeof(int64), .hcxt = CurrentMemoryContext};

    return hash_create("unirust review", 256, &settings, HASH_ELEM | HASH_BLOBS | HASH_CONTEXT);
}

/* Whether the pair was in the set before the action. */
static bool pair_set_had(HTAB *set, int64 a, int64 b, HASHACTION action)
{
    bool found;

    hash_search(set, (int64[]){Min(a, b), Max(a, b)}, action, &found);
    return found;
}

/* Makes the entities members, and applies their overrides. */
static void resolve_alone(Graph *graph, Entity *const *entities)
{
    graph_admit(graph, entities[0]);
    graph_admit(graph, entities[1]);
    graph_gather(graph);
    resolve(graph);
}

static bool is_weak_link(Review *review, Graph *graph, Entity *const *entities,
                         const Suspect *suspect)
{
    if (!pair_set_had(review->entities_seen, suspect->entity_ids[0], suspect->entity_ids[0],
                      HASH_ENTER)) {
        resolve_alone(graph, entities);

        Links links = weak_links_of(graph);

        vector_each (link, links)
            pair_set_had(review->weak_links, link->from.node->row.number, link->to.node->row.number,
                         HASH_ENTER);
    }
    return pair_set_had(review->weak_links, suspect->numbers[0], suspect->numbers[1], HASH_REMOVE);
}

/* If so, they would stay apart however well their records matched. */
static bool entities_clash(Graph *graph, Entity *const *entities)
{
    if (entities[0]->row.guards_known && entities[1]->row.guards_known &&
        !spans_clash(&entities[0]->row.guards, &entities[1]->row.guards))
        return false;
    resolve_alone(graph, entities);
    vector_each (one, entities[0]->nodes) {
        CHECK_FOR_INTERRUPTS();
        vector_each (other, entities[1]->nodes)
            if (clash(*one, *other))
                return true;
    }
    return false;
}

static RecordNode *node_of(Graph *graph, Entity *entity, int64 number)
{
    graph_skim(graph, entity);

    RecordNode *node = *graph_find_node(entity, number);

    graph_extract(graph, node);
    return node;
}

/* Fills in the pair if the suspect is worth a review. */
static bool confirm(Review *review, const Suspect *suspect, DoubtfulPair *pair)
{
    const int64 *ids = suspect->entity_ids;

    if (suspect->kind != DOUBT_WEAK_LINK &&
        pair_set_had(review->entities_seen, ids[0], ids[1], HASH_FIND))
        return false;

    Graph *graph = graph_create(review->store, SCOPE_LOCAL);
    Entity *entities[] = {graph_entity(graph, ids[0]), graph_entity(graph, ids[1])};

    if (entities[0] == NULL || entities[1] == NULL ||
        (suspect->kind == DOUBT_WEAK_LINK && !is_weak_link(review, graph, entities, suspect)))
        return false;

    RecordNode *a = node_of(graph, entities[0], suspect->numbers[0]);
    RecordNode *b = node_of(graph, entities[1], suspect->numbers[1]);
    bool in_order = identity_compare(&a->record.identity, &b->record.identity) < 0;

    if (a->isolated || b->isolated)
        return false;
    pair_set_had(review->entities_seen, ids[0], ids[1], HASH_ENTER);
    *pair = (DoubtfulPair){suspect->kind, suspect->key, in_order ? a : b, in_order ? b : a};
    return suspect->kind == DOUBT_WEAK_LINK || !entities_clash(graph, entities);
}

void review_pairs(Store *store, Text entity_type, int most,
                  void (*visit)(const DoubtfulPair *, void *), void *state)
{
    MemoryContext scratch =
        AllocSetContextCreate(CurrentMemoryContext, "unirust review", ALLOCSET_DEFAULT_SIZES);
    Review review = {store,
                     entity_type,
                     .suspects = sorter_create(),
                     .neighbourhood = neighbourhood_cache_create(CurrentMemoryContext),
                     .entities_seen = pair_set_create(),
                     .weak_links = pair_set_create()};

    find_suspects(&review);
    for (const SortedItem *item = sorter_first(review.suspects); item != NULL && most > 0;
         item = sorter_next(review.suspects)) {
        MemoryContext caller = MemoryContextSwitchTo(scratch);
        Suspect suspect;
        DoubtfulPair pair;

        memcpy(&suspect, item->bytes.data, sizeof(suspect));
        if (confirm(&review, &suspect, &pair)) {
            visit(&pair, state);
            most--;
        }
        MemoryContextSwitchTo(caller);
        MemoryContextReset(scratch);
    }
    sorter_end(review.suspects);
    MemoryContextDelete(scratch);
}
