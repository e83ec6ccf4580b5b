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
    int64 merit;
    int priority;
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

/* Among equals the one that lasts longest is best, so that the result has few periods. */
static int compare_members(Datum a, Datum b, void *unused)
{
    const ValueSetPeriod *left = (const ValueSetPeriod *)DatumGetPointer(a);
    const ValueSetPeriod *right = (const ValueSetPeriod *)DatumGetPointer(b);

    if (left->merit != right->merit)
        return COMPARE(left->merit, right->merit);
    if (left->priority != right->priority)
        return COMPARE(left->priority, right->priority);
    return COMPARE(left->valid.to, right->valid.to);
}

static int compare_edges(const void *a, const void *b)
{
    const SetEdge *left = a;
    const SetEdge *right = b;

    return COMPARE(left->at, right->at);
}

static Contest contest_prepare(const ValueSetPeriods *sets, Survivorship rule)
{
    Contest contest = {.rule = rule};
    int members = 0;

    vector_each (set, *sets) {
        int side = contest.sides.count;

        vector_push(contest.edges, (SetEdge){set, set->valid.from, side, 1});
        vector_push(contest.edges, (SetEdge){set, set->valid.to, side, -1});
        members++;
        if (set == &vector_last(*sets) || set->values != set[1].values) {
            vector_push(contest.sides,
                        (Side){binaryheap_allocate(members, compare_members, NULL), 0});
            members = 0;
        }
    }
    vector_sort(contest.edges, compare_edges);
    contest.tournament = palloc0(contest.sides.count * (2 * sizeof(Contender)));
    return contest;
}

static Contender side_contender(const Side *side, Survivorship rule, TimestampTz now)
{
    while (!binaryheap_empty(side->members)) {
        const ValueSetPeriod *best =
            (const ValueSetPeriod *)DatumGetPointer(binaryheap_first(side->members));

        if (best->valid.to > now)
            return (Contender){.best = best,
                               .merit =
                                   rule == SURVIVORSHIP_MOST_FREQUENT ? side->present : best->merit,
                               .priority = rule == SURVIVORSHIP_NONE ? 0 : best->priority};
        binaryheap_remove_first(side->members);
    }
    return (Contender){0};
}

static Contender play_off(Contender a, Contender b)
{
    if (a.best == NULL || b.best == NULL)
        return a.best != NULL ? a : b;

    int order = a.merit != b.merit ? COMPARE(a.merit, b.merit) : COMPARE(a.priority, b.priority);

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
    tournament[node] = side_contender(side, contest->rule, edge->at);
    for (node /= 2; node > 0; node /= 2)
        tournament[node] = play_off(tournament[2 * node], tournament[2 * node + 1]);
}

Periods *surviving_records(const ValueSetPeriods *sets, Survivorship rule)
{
    Contest contest = contest_prepare(sets, rule);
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
