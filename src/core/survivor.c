/*
 * A sweep over time. Each side keeps its records in a heap, best first, and the sides meet in a
 * tournament tree. So a set that starts or ends costs log n, however many sides there are.
 */
#include "compat.h"

#include "lib/binaryheap.h"

#include "core/survivor.h"

typedef struct Side {
    binaryheap *members; /* those that have ended leave when they come to the top */
    int present;
} Side;

/* The best side below a node of the tournament. */
typedef struct Contender {
    const ValueSetPeriod *best; /* its best record's set; NULL if no side is present */
    int records;
    bool tied;
} Contender;

typedef struct SetEdge {
    const ValueSetPeriod *set;
    TimestampTz at;
    int side;
    int step;
} SetEdge;

typedef struct Contest {
    Survivorship rule;
    VECTOR(Side) sides;
    VECTOR(SetEdge) edges;
    Contender *tournament; /* the root is node 1, and side i is node sides.count + i */
} Contest;

/* Positive if `a` is the better. Under SURVIVORSHIP_BEST, only sets of the same values tie. */
static int compare_contenders(Survivorship rule, Contender a, Contender b)
{
    int by_priority = COMPARE(a.best->priority, b.best->priority);
    int by_frequency = COMPARE(a.records, b.records);
    int by_merit = COMPARE(a.best->merit, b.best->merit);

    if (rule == SURVIVORSHIP_NONE)
        return 0;
    if (rule != SURVIVORSHIP_BEST) {
        int order = rule == SURVIVORSHIP_MOST_FREQUENT ? by_frequency : by_merit;

        return order != 0 ? order : by_priority;
    }

    int orders[] = {by_priority, by_frequency, by_merit, COMPARE(a.best->length, b.best->length),
                    COMPARE(b.best->best_value, a.best->best_value)};

    for (size_t i = 0; i < lengthof(orders); i++)
        if (orders[i] != 0)
            return orders[i];
    return COMPARE(b.best->values, a.best->values);
}

/* Among equals the one that lasts longest is best, so that the result has few periods. */
static int compare_members(Datum a, Datum b, void *rule)
{
    const ValueSetPeriod *left = (const ValueSetPeriod *)DatumGetPointer(a);
    const ValueSetPeriod *right = (const ValueSetPeriod *)DatumGetPointer(b);
    int order = compare_contenders(*(Survivorship *)rule, (Contender){left}, (Contender){right});

    return order != 0 ? order : COMPARE(left->valid.to, right->valid.to);
}

static int compare_edges(const void *a, const void *b)
{
    const SetEdge *left = a;
    const SetEdge *right = b;

    return COMPARE(left->at, right->at);
}

static Contest contest_prepare(const ValueSetPeriods *sets, Survivorship *rule)
{
    Contest contest = {.rule = *rule};
    int members = 0;

    vector_each (set, *sets) {
        int side = contest.sides.count;

        vector_push(contest.edges, (SetEdge){set, set->valid.from, side, 1});
        vector_push(contest.edges, (SetEdge){set, set->valid.to, side, -1});
        members++;
        if (set == &vector_last(*sets) || set->values != set[1].values) {
            vector_push(contest.sides,
                        (Side){binaryheap_allocate(members, compare_members, rule), 0});
            members = 0;
        }
    }
    vector_sort(contest.edges, compare_edges);
    contest.tournament = palloc0(contest.sides.count * (2 * sizeof(Contender)));
    return contest;
}

static Contender side_contender(const Side *side, TimestampTz now)
{
    while (!binaryheap_empty(side->members)) {
        const ValueSetPeriod *best =
            (const ValueSetPeriod *)DatumGetPointer(binaryheap_first(side->members));

        if (best->valid.to > now)
            return (Contender){best, side->present};
        binaryheap_remove_first(side->members);
    }
    return (Contender){0};
}

static Contender play_off(Survivorship rule, Contender a, Contender b)
{
    if (a.best == NULL || b.best == NULL)
        return a.best != NULL ? a : b;

    int order = compare_contenders(rule, a, b);

    a.tied |= order == 0;
    return order >= 0 ? a : b;
}

static void contest_step(Contest *contest, const SetEdge *edge)
{
    Side *side = &contest->sides.items[edge->side];
    Contender *tournament = contest->tournament;
    long node = contest->sides.count + edge->side;

    side->present += edge->step;
    if (edge->step > 0)
        binaryheap_add(side->members, PointerGetDatum(edge->set));
    tournament[node] = side_contender(side, edge->at);
    for (node /= 2; node > 0; node /= 2)
        tournament[node] = play_off(contest->rule, tournament[2 * node], tournament[2 * node + 1]);
}

Periods *surviving_records(const ValueSetPeriods *sets, Survivorship rule)
{
    Contest contest = contest_prepare(sets, &rule);
    const Contender *leader = &contest.tournament[1];
    int records = 0;

    vector_each (set, *sets)
        records = Max(records, set->record + 1);

    Periods *winning = palloc0(records * sizeof(Periods));

    vector_each (edge, contest.edges) {
        CHECK_FOR_INTERRUPTS();
        if (leader->best != NULL && !leader->tied)
            vector_push(winning[leader->best->record], (Period){edge[-1].at, edge->at});
        contest_step(&contest, edge);
    }
    for (int record = 0; record < records; record++)
        periods_coalesce(&winning[record]);
    return winning;
}
