/*
 * Key by key, each record in turn applies its matches with the records that come after it. A key
 * value with n holders has n squared matches, nearly all of which change nothing, and three
 * shortcuts keep those from being looked at:
 *
 * - Labels. Each holder is labelled with what it holds under one guard at one instant. Two holders
 *   with different labels clash, so a record looks only at its own label and at the unlabelled.
 * - Runs. Neighbouring holders that are already joined form a run. If the record cannot join the
 *   first of a run, or is joined with it already, the whole run is passed over.
 * - Twins. A record that is joined with an identical one that has had its turn has nothing to add.
 *
 * A model comes last. Its matches are all listed, and applied from the highest score down.
 */
#include "compat.h"

#include "core/dsu.h"
#include "resolve/clash.h"
#include "resolve/match.h"
#include "resolve/ordered.h"
#include "resolve/tiers.h"

/* With fewer holders than this, labels are not worth working out. */
#define LABEL_ABOVE 16
/* Labels are hashes. A record whose label happened to be this one would only be compared more. */
#define NO_LABEL 0
#define TWINS_REMEMBERED 256

/* Records that have been joined so far. */
typedef struct PartialEntity {
    Nodes nodes;
    Nodes overridden; /* those whose guarded values alone do not say what they clash with */
    Spans guards;     /* of the others */
} PartialEntity;

typedef struct IndexedHolder {
    uint64 label;
    const Holder *holder;
    int run_end; /* the holders from this one up to that position are known to be joined */
} IndexedHolder;

typedef VECTOR(IndexedHolder) IndexedHolders;

/* The guard and the instant from which labels are taken. */
typedef struct LabelSource {
    uint64 slot;
    TimestampTz instant;
} LabelSource;

/* A block's holders, in the two orders in which they are searched. */
typedef struct HolderIndex {
    bool has_labels;
    LabelSource source;
    IndexedHolders by_rank; /* all with NO_LABEL, for a record that must look at every holder */
    IndexedHolders by_label;
} HolderIndex;

/* A pair that may match. */
typedef struct Candidate {
    const KeyBlock *block;
    const Holder *other;
    Holder own;
    int score; /* under a model */
} Candidate;

typedef VECTOR(Candidate) Candidates;

typedef struct Twin {
    uint64 likeness;
    const RecordNode *node;
} Twin;

typedef struct Ordering {
    const Graph *graph;
    Dsu dsu;
    PartialEntity *partials;      /* by root in the DSU */
    Candidates candidates;        /* of the record whose turn it is */
    Twin twins[TWINS_REMEMBERED]; /* records that have had their turn under this key, by likeness */
} Ordering;

static int root_of(Ordering *ordering, const RecordNode *node)
{
    return dsu_find(&ordering->dsu, node->rank);
}

static bool any_clash(const Nodes *some, const Nodes *others)
{
    vector_each (one, *some) {
        CHECK_FOR_INTERRUPTS();
        vector_each (other, *others)
            if (clash(*one, *other))
                return true;
    }
    return false;
}

/* Whether a match between the two could change anything. Once false, it stays so. */
static bool may_join(Ordering *ordering, const RecordNode *a, const RecordNode *b)
{
    const PartialEntity *left = &ordering->partials[root_of(ordering, a)];
    const PartialEntity *right = &ordering->partials[root_of(ordering, b)];

    return left != right && !spans_clash(&left->guards, &right->guards) &&
           !any_clash(&left->overridden, &right->nodes) &&
           !any_clash(&right->overridden, &left->nodes);
}

static void join(Ordering *ordering, const RecordNode *a, const RecordNode *b)
{
    int left = root_of(ordering, a);
    int right = root_of(ordering, b);

    Assert(a->component == b->component);
    if (left == right)
        return;

    int root = dsu_join(&ordering->dsu, left, right);
    PartialEntity *kept = &ordering->partials[root];
    const PartialEntity *absorbed = &ordering->partials[root == left ? right : left];

    vector_each (node, absorbed->nodes)
        vector_push(kept->nodes, *node);
    vector_each (node, absorbed->overridden)
        vector_push(kept->overridden, *node);
    if (absorbed->guards.count > 0) {
        spans_append(&kept->guards, &absorbed->guards);

        bool no_clash PG_USED_FOR_ASSERTS_ONLY = spans_merge(&kept->guards);

        Assert(no_clash);
    }
}

/* A must-linked record gets no label: its partners may excuse its clashes. */
static uint64 label_of(const HolderIndex *index, const RecordNode *node)
{
    if (!index->has_labels || node->must_linked != NULL)
        return NO_LABEL;

    Spans spans = spans_of_slot(&node->facts.guards, index->source.slot);

    vector_each (span, spans)
        if (period_contains(span->valid, index->source.instant))
            return span->values;
    return NO_LABEL;
}

static int compare_sources(const void *a, const void *b)
{
    const LabelSource *left = a;
    const LabelSource *right = b;

    return left->slot != right->slot ? COMPARE(left->slot, right->slot)
                                     : COMPARE(left->instant, right->instant);
}

/* Finds the guard and instant at which most holders have a value, by a sweep over their spans. */
static void choose_label_source(const KeyBlock *block, HolderIndex *index)
{
    VECTOR(LabelSource) starts = {0};
    VECTOR(LabelSource) ends = {0};
    int most = 0;

    vector_each (holder, block->holders)
        vector_each (span, holder->node->facts.guards) {
            vector_push(starts, (LabelSource){span->slot, span->valid.from});
            vector_push(ends, (LabelSource){span->slot, span->valid.to});
        }
    vector_sort(starts, compare_sources);
    vector_sort(ends, compare_sources);
    for (int started = 0, ended = 0; started < starts.count; started++) {
        while (ended < started && compare_sources(&ends.items[ended], &starts.items[started]) <= 0)
            ended++;
        if (started + 1 - ended > most) {
            most = started + 1 - ended;
            index->source = starts.items[started];
        }
    }
    index->has_labels = most > 0;
}

static int compare_indexed(const void *a, const void *b)
{
    const IndexedHolder *left = a;
    const IndexedHolder *right = b;

    return left->label != right->label
               ? COMPARE(left->label, right->label)
               : COMPARE(left->holder->node->rank, right->holder->node->rank);
}

static HolderIndex *index_of(KeyBlock *block)
{
    if (block->holder_index != NULL)
        return block->holder_index;

    HolderIndex *index = block->holder_index = palloc0(sizeof(HolderIndex));

    if (block->holders.count > LABEL_ABOVE)
        choose_label_source(block, index);
    vector_each (holder, block->holders) {
        vector_push(index->by_rank, (IndexedHolder){NO_LABEL, holder});
        vector_push(index->by_label, (IndexedHolder){label_of(index, holder->node), holder});
    }
    vector_sort(index->by_label, compare_indexed);
    for (int i = 0; i < block->holders.count; i++)
        index->by_rank.items[i].run_end = index->by_label.items[i].run_end = i + 1;
    return index;
}

/* The position after the run that begins at `start`. What it finds is kept for the next time. */
static int end_of_run(Ordering *ordering, IndexedHolders *holders, int start)
{
    IndexedHolder *first = &holders->items[start];
    int root = root_of(ordering, first->holder->node);

    while (first->run_end < holders->count &&
           root_of(ordering, holders->items[first->run_end].holder->node) == root)
        first->run_end = holders->items[first->run_end].run_end;

    /* The next record's turn will most likely start one position further on. */
    if (start + 1 < first->run_end)
        first[1].run_end = first->run_end;
    return first->run_end;
}

/* Adds as candidates the holders with the label that come after `own`, and that it could join. */
static void collect(Ordering *ordering, const KeyBlock *block, Holder own, IndexedHolders *holders,
                    uint64 label)
{
    IndexedHolder wanted = {label, &own};
    int next = LOWER_BOUND(i, 0, holders->count, compare_indexed(&holders->items[i], &wanted) <= 0);

    while (next < holders->count && holders->items[next].label == label) {
        const Holder *other = holders->items[next].holder;

        if (other->node->component != own.node->component) {
            next++;
        } else if (may_join(ordering, own.node, other->node)) {
            if (match_judge(block, &own, other, JUDGE_CHEAPLY, NULL) == VERDICT_MATCH)
                vector_push(ordering->candidates, (Candidate){block, other, own});
            next++;
        } else {
            next = end_of_run(ordering, holders, next);
        }
    }
}

/*
 * Twins have the same guarded values and the same values of an exact key at the same times, so
 * they have the same matches and rivals. Remembers the record if it has no such twin.
 */
static bool twin_had_turn(Ordering *ordering, const RecordNode *node, const Key *key)
{
    uint64 likeness = node->guard_hash;

    if (key_is_fuzzy(key) || !node_clashes_by_guards_alone(node) ||
        ordering->graph->scope == SCOPE_EXCERPT)
        return false;
    vector_each (value, node->facts.key_values)
        for (int i = 0; value->key == key && i < value->periods.count; i++)
            likeness =
                hash_chain(hash_chain(likeness, value->signature.low),
                           hash_chain(value->periods.items[i].from, value->periods.items[i].to));

    Twin *twin = &ordering->twins[likeness % TWINS_REMEMBERED];

    if (twin->node != NULL && twin->likeness == likeness &&
        root_of(ordering, twin->node) == root_of(ordering, node))
        return true;
    *twin = (Twin){likeness, node};
    return false;
}

/*
 * Around an excerpt, stored records outside the large entity are there only as rivals and as
 * things that a new record might join. Their matches with stored records are not applied again.
 */
static bool is_left_as_stored(const Ordering *ordering, const RecordNode *a, const RecordNode *b)
{
    return ordering->graph->scope == SCOPE_EXCERPT && !node_is_new(a) && !node_is_new(b) &&
           !(a->entity->excerpt && a->entity == b->entity);
}

static int compare_candidates(const void *a, const void *b)
{
    return COMPARE(((const Candidate *)a)->other->node->rank,
                   ((const Candidate *)b)->other->node->rank);
}

/* Lists in order the pairs that may match on the key, and in which the record is the smaller. */
static void collect_candidates(Ordering *ordering, RecordNode *node, const Key *key)
{
    ordering->candidates.count = 0;
    for (int i = 0; i < node->facts.key_values.count; i++) {
        Holder own = {node, &node->facts.key_values.items[i]};
        KeyBlock *block = node->blocks[i];

        if (own.value->key != key || !block_links(block) || block->holders.count < 2)
            continue;

        HolderIndex *index = index_of(block);
        uint64 label = label_of(index, node);

        if (label == NO_LABEL) {
            collect(ordering, block, own, &index->by_rank, NO_LABEL);
        } else {
            collect(ordering, block, own, &index->by_label, NO_LABEL);
            collect(ordering, block, own, &index->by_label, label);
        }
    }
    vector_sort(ordering->candidates, compare_candidates);
}

static void apply(Ordering *ordering, const Candidates *candidates)
{
    vector_each (candidate, *candidates) {
        RecordNode *node = candidate->own.node;
        RecordNode *other = candidate->other->node;

        if (may_join(ordering, node, other) && !is_left_as_stored(ordering, node, other) &&
            match_judge(candidate->block, &candidate->own, candidate->other, JUDGE_RIVALS, NULL) ==
                VERDICT_MATCH)
            join(ordering, node, other);
    }
}

static void apply_key(Ordering *ordering, const Nodes *nodes, const Key *key)
{
    memset(ordering->twins, 0, sizeof(ordering->twins));
    vector_each (node, *nodes) {
        CHECK_FOR_INTERRUPTS();
        if ((*node)->isolated || twin_had_turn(ordering, *node, key))
            continue;
        collect_candidates(ordering, *node, key);
        apply(ordering, &ordering->candidates);
    }
}

static int compare_scored(const void *a, const void *b)
{
    const Candidate *left = a;
    const Candidate *right = b;
    int order = COMPARE(right->score, left->score);

    if (order == 0)
        order = COMPARE(left->own.node->rank, right->own.node->rank);
    return order != 0 ? order : compare_candidates(a, b);
}

/* Records of different types never meet, so the matches of all models can share one list. */
static void apply_models(Ordering *ordering, const Nodes *nodes)
{
    Candidates matches = {0};

    vector_each (node, *nodes) {
        const Key *key = &(*node)->facts.settings->model_key;
        const RecordNode *last = NULL;

        CHECK_FOR_INTERRUPTS();
        if (key->model == NULL || (*node)->isolated)
            continue;
        collect_candidates(ordering, *node, key);
        vector_each (candidate, ordering->candidates) {
            if (candidate->other->node == last)
                continue;
            last = candidate->other->node;
            candidate->score = match_score(key, *node, candidate->other->node);
            if (score_reaches(candidate->score, key->model->match_score))
                vector_push(matches, *candidate);
        }
    }
    vector_sort(matches, compare_scored);
    apply(ordering, &matches);
}

static int compare_ranks(const void *a, const void *b)
{
    return COMPARE((*(RecordNode *const *)a)->rank, (*(RecordNode *const *)b)->rank);
}

void ordered_apply(Graph *graph, Nodes *nodes)
{
    Ordering *ordering = palloc0(sizeof(Ordering));

    ordering->graph = graph;
    ordering->dsu = dsu_create(graph->members.count);
    ordering->partials = palloc_extended(graph->members.count * sizeof(PartialEntity),
                                         MCXT_ALLOC_HUGE | MCXT_ALLOC_ZERO);
    vector_sort(*nodes, compare_ranks);
    /* Each record starts alone. */
    vector_each (node, *nodes) {
        PartialEntity *partial = &ordering->partials[(*node)->rank];

        vector_push(partial->nodes, *node);
        if (node_clashes_by_guards_alone(*node))
            spans_append(&partial->guards, &(*node)->facts.guards);
        else
            vector_push(partial->overridden, *node);
    }
    /* Must-links come first, and then the keys in the order that they were added. */
    vector_each (node, *nodes)
        if ((*node)->must_linked != NULL)
            join(ordering, *node, (*node)->must_linked->items[0]);
    vector_each (key, graph->store->ontology->keys)
        apply_key(ordering, nodes, key);
    apply_models(ordering, nodes);
    vector_each (node, *nodes)
        (*node)->outcome = root_of(ordering, *node);
}
