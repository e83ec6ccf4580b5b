#include "compat.h"

#include "core/dispute.h"

/* A camp appearing (+1) or going (-1). */
typedef struct CampEdge {
    TimestampTz at;
    int step;
} CampEdge;

static int compare_stances(const void *a, const void *b)
{
    const Stance *left = a;
    const Stance *right = b;

    return left->values != right->values ? COMPARE(left->values, right->values)
                                         : period_compare(&left->valid, &right->valid);
}

/* Each camp's maximal periods. Two of them that overlap are therefore of different camps. */
static Periods camp_periods(const Stances *stances)
{
    Periods periods = {0};

    vector_each (stance, *stances) {
        if (periods.count > 0 && stance->values == stance[-1].values &&
            stance->valid.from <= vector_last(periods).to)
            vector_last(periods) = period_hull(vector_last(periods), stance->valid);
        else
            vector_push(periods, stance->valid);
    }
    return periods;
}

static int compare_camp_edges(const void *a, const void *b)
{
    return COMPARE(((const CampEdge *)a)->at, ((const CampEdge *)b)->at);
}

static Periods by_sweep_line(const Periods *camps)
{
    VECTOR(CampEdge) edges = {0};
    Periods disputed = {0};
    int standing = 0;

    vector_each (period, *camps) {
        vector_push(edges, (CampEdge){period->from, 1});
        vector_push(edges, (CampEdge){period->to, -1});
    }
    vector_sort(edges, compare_camp_edges);
    vector_each (edge, edges) {
        if (standing > 1)
            vector_push(disputed, (Period){edge[-1].at, edge->at});
        standing += edge->step;
    }
    periods_coalesce(&disputed);
    return disputed;
}

static Ids distinct_boundaries(const Stances *stances)
{
    Ids boundaries = {0};

    vector_each (stance, *stances) {
        vector_push(boundaries, stance->valid.from);
        vector_push(boundaries, stance->valid.to);
    }
    vector_sort_unique(boundaries, compare_ids);
    return boundaries;
}

static int boundary_position(const Ids *boundaries, TimestampTz at)
{
    return LOWER_BOUND(i, 0, boundaries->count, boundaries->items[i] < at);
}

/* Nothing changes between two neighbouring boundaries, so a difference array counts the camps. */
static Periods by_atomic_intervals(const Periods *camps, const Ids *boundaries)
{
    int *change = palloc0(boundaries->count * sizeof(int));
    Periods disputed = {0};
    int standing = 0;

    vector_each (period, *camps) {
        change[boundary_position(boundaries, period->from)]++;
        change[boundary_position(boundaries, period->to)]--;
    }
    for (int i = 0; i + 1 < boundaries->count; i++) {
        standing += change[i];
        if (standing > 1)
            vector_push(disputed, (Period){boundaries->items[i], boundaries->items[i + 1]});
    }
    periods_coalesce(&disputed);
    return disputed;
}

Periods disputes_find(Stances *stances, DisputeAlgorithm algorithm)
{
    vector_sort(*stances, compare_stances);
    if (stances->count == 0 || stances->items->values == vector_last(*stances).values)
        return (Periods){0};

    Periods camps = camp_periods(stances);
    Ids boundaries = distinct_boundaries(stances);

    /* Atomic intervals pay when over half of the starts and ends repeat another. */
    if (algorithm == DISPUTE_AUTOMATIC)
        algorithm =
            boundaries.count < stances->count ? DISPUTE_ATOMIC_INTERVALS : DISPUTE_SWEEP_LINE;
    return algorithm == DISPUTE_SWEEP_LINE ? by_sweep_line(&camps)
                                           : by_atomic_intervals(&camps, &boundaries);
}
