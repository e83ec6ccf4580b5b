/*
 * A key value with n holders has n squared matches, nearly all of which change nothing. Three
 * things keep them from being looked at. Holders are labelled with what they hold under one
 * guard at one instant, and two with different labels clash. A run of holders in one party is
 * passed over whole if that party is the record's own, or clashes with it. And a record is passed
 * over when a twin in its party has had its turn.
 */
#include "compat.h"

#include "core/dsu.h"
#include "link/match.h"
#include "link/ordered.h"

#define LABEL_ABOVE 16
#define TWINS_REMEMBERED 256

/* Records that have been joined so far. */
typedef struct Party {
    Nodes nodes;
    Nodes overridden; /* those whose clashes their guards alone do not tell */
    Spans guards;     /* of the others */
} Party;

typedef struct Seat {
    uint64 label; /* 0: none */
    const Holder *holder;
    int run_end; /* the seats from this one up to there are in one party */
} Seat;

typedef VECTOR(Seat) Seats;

typedef struct Crowd {
    Span pivot; /* the guard and, as its start, the instant */
    Seats by_rank;
    Seats by_label;
} Crowd;

typedef struct Candidate {
    const KeyBlock *block;
    const Holder *other;
    Holder own;
} Candidate;

typedef struct Ordering {
    const Graph *graph;
    Dsu dsu;
    Party *parties; /* by root */
    VECTOR(Candidate) candidates;
    struct {
        uint64 likeness;
        const RecordNode *node;
    } twins[TWINS_REMEMBERED];
} Ordering;

static bool any_clashes(const Nodes *some, const Nodes *others)
{
    vector_each (one, *some) {
        CHECK_FOR_INTERRUPTS();
        vector_each (other, *others)
            if (match_clash(*one, *other))
                return true;
    }
    return false;
}

/* Whether a match between the two could change anything. Once false, it stays so. */
static bool may_join(Ordering *ordering, const RecordNode *a, const RecordNode *b)
{
    const Party *left = &ordering->parties[dsu_find(&ordering->dsu, a->rank)];
    const Party *right = &ordering->parties[dsu_find(&ordering->dsu, b->rank)];

    return left != right && !spans_clash(&left->guards, &right->guards) &&
           !any_clashes(&left->overridden, &right->nodes) &&
           !any_clashes(&right->overridden, &left->nodes);
}

static void join(Ordering *ordering, const RecordNode *a, const RecordNode *b)
{
    int left = dsu_find(&ordering->dsu, a->rank);
    int right = dsu_find(&ordering->dsu, b->rank);

    if (left == right)
        return;

    int root = dsu_join(&ordering->dsu, left, right);
    Party *kept = &ordering->parties[root];
    const Party *absorbed = &ordering->parties[root == left ? right : left];

    vector_each (node, absorbed->nodes)
        vector_push(kept->nodes, *node);
    vector_each (node, absorbed->overridden)
        vector_push(kept->overridden, *node);
    if (absorbed->guards.count > 0) {
        spans_append(&kept->guards, &absorbed->guards);
        spans_merge(&kept->guards);
    }
}

static uint64 label_of(const Crowd *crowd, const RecordNode *node)
{
    Spans spans = spans_of_slot(&node->facts.guards, crowd->pivot.slot);

    vector_each (span, spans)
        if (node->unit == NULL && period_contains(span->valid, crowd->pivot.valid.from))
            return span->values;
    return 0;
}

static int compare_pivots(const void *a, const void *b)
{
    const Span *left = a;
    const Span *right = b;

    return left->slot != right->slot ? COMPARE(left->slot, right->slot)
                                     : COMPARE(left->valid.from, right->valid.from);
}

/* The guard and instant at which most holders have a value. */
static Span choose_pivot(const KeyBlock *block)
{
    Spans starts = {0};
    Spans ends = {0};
    Span best = {0};
    int most = 0;

    vector_each (holder, block->holders)
        vector_each (span, holder->node->facts.guards) {
            vector_push(starts, *span);
            vector_push(ends, (Span){span->slot, 0, {span->valid.to, span->valid.to}});
        }
    vector_sort(starts, compare_pivots);
    vector_sort(ends, compare_pivots);
    for (int started = 0, ended = 0; started < starts.count; started++) {
        while (ended < started && compare_pivots(&ends.items[ended], &starts.items[started]) <= 0)
            ended++;
        if (started + 1 - ended > most) {
            most = started + 1 - ended;
            best = starts.items[started];
        }
    }
    return best;
}

static int compare_seats(const void *a, const void *b)
{
    const Seat *left = a;
    const Seat *right = b;

    return left->label != right->label
               ? COMPARE(left->label, right->label)
               : COMPARE(left->holder->node->rank, right->holder->node->rank);
}

static Crowd *crowd_of(KeyBlock *block)
{
    if (block->crowd != NULL)
        return block->crowd;

    Crowd *crowd = block->crowd = palloc0(sizeof(Crowd));

    if (block->holders.count > LABEL_ABOVE)
        crowd->pivot = choose_pivot(block);
    vector_each (holder, block->holders) {
        vector_push(crowd->by_rank, (Seat){0, holder});
        vector_push(crowd->by_label, (Seat){label_of(crowd, holder->node), holder});
    }
    vector_sort(crowd->by_label, compare_seats);
    for (int i = 0; i < block->holders.count; i++)
        crowd->by_rank.items[i].run_end = crowd->by_label.items[i].run_end = i + 1;
    return crowd;
}

static int run_end(Ordering *ordering, Seats *seats, int start)
{
    Seat *seat = &seats->items[start];
    int root = dsu_find(&ordering->dsu, seat->holder->node->rank);

    while (seat->run_end < seats->count &&
           dsu_find(&ordering->dsu, seats->items[seat->run_end].holder->node->rank) == root)
        seat->run_end = seats->items[seat->run_end].run_end;

    /* The next record's turn will most likely start one seat on. */
    if (start + 1 < seat->run_end)
        seat[1].run_end = seat->run_end;
    return seat->run_end;
}

/* Adds the holders with the label that come after `own`, and whose match with it may matter. */
static void collect(Ordering *ordering, const KeyBlock *block, Holder own, Seats *seats,
                    uint64 label)
{
    Seat probe = {label, &own};
    int next = LOWER_BOUND(i, 0, seats->count, compare_seats(&seats->items[i], &probe) <= 0);

    while (next < seats->count && seats->items[next].label == label) {
        const Holder *other = seats->items[next].holder;

        if (other->node->component != own.node->component) {
            next++;
        } else if (may_join(ordering, own.node, other->node)) {
            if (periods_meet(&own.value->periods, &other->value->periods,
                             key_gap(own.value->key)) &&
                match_is_sampled(block, &own, other))
                vector_push(ordering->candidates, (Candidate){block, other, own});
            next++;
        } else {
            next = run_end(ordering, seats, next);
        }
    }
}

/* A twin has the same guards and the same values of the key, so the same matches and rivals. */
static bool twin_had_turn(Ordering *ordering, const RecordNode *node, const Key *key)
{
    uint64 likeness = node->guard_hash;

    if (key_is_fuzzy(key) || !node_is_plain(node) || ordering->graph->sample_above > 0)
        return false;
    vector_each (value, node->facts.key_values)
        for (int i = 0; value->key == key && i < value->periods.count; i++)
            likeness =
                hash_chain(hash_chain(likeness, value->signature.low),
                           hash_chain(value->periods.items[i].from, value->periods.items[i].to));

    __typeof__(&ordering->twins[0]) twin = &ordering->twins[likeness % TWINS_REMEMBERED];

    if (twin->node != NULL && twin->likeness == likeness &&
        dsu_find(&ordering->dsu, twin->node->rank) == dsu_find(&ordering->dsu, node->rank))
        return true;
    twin->likeness = likeness;
    twin->node = node;
    return false;
}

/* In a sample, stored records outside the sampled entity serve only as rivals and neighbours. */
static bool is_known_already(const Ordering *ordering, const RecordNode *a, const RecordNode *b)
{
    return ordering->graph->sample_above > 0 && a->entity != NULL && b->entity != NULL &&
           !(a->entity->sampled && a->entity == b->entity);
}

static int compare_candidates(const void *a, const void *b)
{
    return COMPARE(((const Candidate *)a)->other->node->rank,
                   ((const Candidate *)b)->other->node->rank);
}

/* Applies the matches on the key in which the record is the smaller of the pair. */
static void take_turn(Ordering *ordering, RecordNode *node, const Key *key)
{
    ordering->candidates.count = 0;
    for (int i = 0; i < node->facts.key_values.count; i++) {
        Holder own = {node, &node->facts.key_values.items[i]};
        KeyBlock *block = node->blocks[i];

        if (own.value->key != key || !block_links(block) || block->holders.count < 2)
            continue;

        Crowd *crowd = crowd_of(block);
        uint64 label = label_of(crowd, node);

        collect(ordering, block, own, label == 0 ? &crowd->by_rank : &crowd->by_label, 0);
        if (label != 0)
            collect(ordering, block, own, &crowd->by_label, label);
    }
    vector_sort(ordering->candidates, compare_candidates);
    vector_each (candidate, ordering->candidates) {
        RecordNode *other = candidate->other->node;

        if (may_join(ordering, node, other) && !is_known_already(ordering, node, other) &&
            match_holds(candidate->block, &candidate->own, candidate->other) &&
            match_rival(key, node, other) == NULL)
            join(ordering, node, other);
    }
}

static int compare_ranks(const void *a, const void *b)
{
    return COMPARE((*(RecordNode *const *)a)->rank, (*(RecordNode *const *)b)->rank);
}

void ordered_apply(Graph *graph, Nodes *tangled)
{
    Ordering *ordering = palloc0(sizeof(Ordering));

    ordering->graph = graph;
    ordering->dsu = dsu_create(graph->members.count);
    ordering->parties =
        palloc_extended(graph->members.count * sizeof(Party), MCXT_ALLOC_HUGE | MCXT_ALLOC_ZERO);
    vector_sort(*tangled, compare_ranks);
    vector_each (node, *tangled) {
        Party *party = &ordering->parties[(*node)->rank];

        vector_push(party->nodes, *node);
        if (node_is_plain(*node))
            spans_append(&party->guards, &(*node)->facts.guards);
        else
            vector_push(party->overridden, *node);
    }
    vector_each (node, *tangled)
        if ((*node)->unit != NULL)
            join(ordering, *node, (*node)->unit->items[0]);
    vector_each (key, graph->store->ontology->keys) {
        memset(ordering->twins, 0, sizeof(ordering->twins));
        vector_each (node, *tangled) {
            CHECK_FOR_INTERRUPTS();
            if (!(*node)->isolated && !twin_had_turn(ordering, *node, key))
                take_turn(ordering, *node, key);
        }
    }
    vector_each (node, *tangled)
        (*node)->outcome = dsu_find(&ordering->dsu, (*node)->rank);
}
