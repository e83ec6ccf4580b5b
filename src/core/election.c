/*
 * A sweep over time. Each camp keeps its members in a heap, and the camps meet in a tournament
 * tree, so a stance that starts or ends costs log n however many camps stand.
 */
#include "compat.h"

#include "lib/binaryheap.h"

#include "core/election.h"

typedef struct Camp {
    binaryheap *members; /* those that have ended leave when they come to the top */
    int standing;
} Camp;

/* The best camp below a node of the tournament. */
typedef struct Contender {
    const Stance *speaker; /* NULL: no camp stands */
    int64 merit;
    int priority;
    bool tied;
} Contender;

typedef struct StanceEdge {
    const Stance *stance;
    TimestampTz at;
    int camp;
    int step;
} StanceEdge;

typedef struct Election {
    Survivorship rule;
    VECTOR(Camp) camps;
    VECTOR(StanceEdge) edges;
    Contender *tournament; /* the root is node 1, and camp i is node camps.count + i */
} Election;

/* Among equals the one that lasts longest speaks, so that the speaker seldom changes. */
static int compare_members(Datum a, Datum b, void *unused)
{
    const Stance *left = (const Stance *)DatumGetPointer(a);
    const Stance *right = (const Stance *)DatumGetPointer(b);

    if (left->merit != right->merit)
        return COMPARE(left->merit, right->merit);
    if (left->priority != right->priority)
        return COMPARE(left->priority, right->priority);
    return COMPARE(left->valid.to, right->valid.to);
}

static int compare_stance_edges(const void *a, const void *b)
{
    const StanceEdge *left = a;
    const StanceEdge *right = b;

    return COMPARE(left->at, right->at);
}

static Election election_prepare(const Stances *stances, Survivorship rule)
{
    Election election = {.rule = rule};
    int members = 0;

    vector_each (stance, *stances) {
        int camp = election.camps.count;

        vector_push(election.edges, (StanceEdge){stance, stance->valid.from, camp, 1});
        vector_push(election.edges, (StanceEdge){stance, stance->valid.to, camp, -1});
        members++;
        if (stance == &vector_last(*stances) || stance->values != stance[1].values) {
            vector_push(election.camps,
                        (Camp){binaryheap_allocate(members, compare_members, NULL), 0});
            members = 0;
        }
    }
    vector_sort(election.edges, compare_stance_edges);
    election.tournament = palloc0(election.camps.count * (2 * sizeof(Contender)));
    return election;
}

static Contender camp_contender(const Camp *camp, Survivorship rule, TimestampTz now)
{
    while (!binaryheap_empty(camp->members)) {
        const Stance *best = (const Stance *)DatumGetPointer(binaryheap_first(camp->members));

        if (best->valid.to > now)
            return (Contender){.speaker = best,
                               .merit = rule == SURVIVORSHIP_MOST_FREQUENT ? camp->standing
                                                                           : best->merit,
                               .priority = rule == SURVIVORSHIP_NONE ? 0 : best->priority};
        binaryheap_remove_first(camp->members);
    }
    return (Contender){0};
}

static Contender play_off(Contender a, Contender b)
{
    if (a.speaker == NULL || b.speaker == NULL)
        return a.speaker != NULL ? a : b;

    int order = a.merit != b.merit ? COMPARE(a.merit, b.merit) : COMPARE(a.priority, b.priority);

    a.tied |= order == 0;
    return order >= 0 ? a : b;
}

static void election_step(Election *election, const StanceEdge *edge)
{
    Camp *camp = &election->camps.items[edge->camp];
    Contender *tournament = election->tournament;
    long node = election->camps.count + edge->camp;

    camp->standing += edge->step;
    if (edge->step > 0)
        binaryheap_add(camp->members, PointerGetDatum(edge->stance));
    tournament[node] = camp_contender(camp, election->rule, edge->at);
    for (node /= 2; node > 0; node /= 2)
        tournament[node] = play_off(tournament[2 * node], tournament[2 * node + 1]);
}

Periods *election_hold(const Stances *stances, Survivorship rule)
{
    Election election = election_prepare(stances, rule);
    const Contender *leader = &election.tournament[1];
    int records = 0;

    vector_each (stance, *stances)
        records = Max(records, stance->record + 1);

    Periods *terms = palloc0(records * sizeof(Periods));

    vector_each (edge, election.edges) {
        CHECK_FOR_INTERRUPTS();
        if (leader->speaker != NULL && !leader->tied)
            vector_push(terms[leader->speaker->record], (Period){edge[-1].at, edge->at});
        election_step(&election, edge);
    }
    for (int record = 0; record < records; record++)
        periods_coalesce(&terms[record]);
    return terms;
}
