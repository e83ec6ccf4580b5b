#include "compat.h"

#include "core/dispute.h"

/* A side appearing (+1) or going (-1). */
typedef struct SideEdge {
    TimestampTz at;
    int step;
} SideEdge;

static int compare_sets(const void *a, const void *b)
{
    const ValueSetPeriod *left = a;
    const ValueSetPeriod *right = b;

    return left->values != right->values ? COMPARE(left->values, right->values)
                                         : period_compare(&left->valid, &right->valid);
}

/* Each side's maximal periods. Two of them that overlap are therefore of different sides. */
static Periods side_periods(const ValueSetPeriods *sets)
{
    Periods periods = {0};

    vector_each (set, *sets) {
        if (periods.count > 0 && set->values == set[-1].values &&
            set->valid.from <= vector_last(periods).to)
            vector_last(periods) = period_hull(vector_last(periods), set->valid);
        else
            vector_push(periods, set->valid);
    }
    return periods;
}

static int compare_side_edges(const void *a, const void *b)
{
    return COMPARE(((const SideEdge *)a)->at, ((const SideEdge *)b)->at);
}

static Periods by_sweep_line(const Periods *sides)
{
    VECTOR(SideEdge) edges = {0};
    Periods disputed = {0};
    int present = 0;

    vector_each (period, *sides) {
        vector_push(edges, (SideEdge){period->from, 1});
        vector_push(edges, (SideEdge){period->to, -1});
    }
    vector_sort(edges, compare_side_edges);
    vector_each (edge, edges) {
        if (present > 1)
            vector_push(disputed, (Period){edge[-1].at, edge->at});
        present += edge->step;
    }
    periods_coalesce(&disputed);
    return disputed;
}

static Ids distinct_boundaries(const ValueSetPeriods *sets)
{
    Ids boundaries = {0};

    vector_each (set, *sets) {
        vector_push(boundaries, set->valid.from);
        vector_push(boundaries, set->valid.to);
    }
    vector_sort_unique(boundaries, compare_ids);
    return boundaries;
}

static int boundary_position(const Ids *boundaries, TimestampTz at)
{
    return LOWER_BOUND(i, 0, boundaries->count, boundaries->items[i] < at);
}

/* Nothing changes between two neighbouring boundaries, so a difference array counts the sides. */
static Periods by_atomic_intervals(const Periods *sides, const Ids *boundaries)
{
    int *steps = palloc0(boundaries->count * sizeof(int));
    Periods disputed = {0};
    int present = 0;

    vector_each (period, *sides) {
        steps[boundary_position(boundaries, period->from)]++;
        steps[boundary_position(boundaries, period->to)]--;
    }
    for (int i = 0; i + 1 < boundaries->count; i++) {
        present += steps[i];
        if (present > 1)
            vector_push(disputed, (Period){boundaries->items[i], boundaries->items[i + 1]});
    }
    periods_coalesce(&disputed);
    return disputed;
}

Periods disputes_find(ValueSetPeriods *sets, DisputeAlgorithm algorithm)
{
    vector_sort(*sets, compare_sets);
    if (sets->count == 0 || sets->items->values == vector_last(*sets).values)
        return (Periods){0};

    Periods sides = side_periods(sets);
    Ids boundaries = distinct_boundaries(sets);

    /* Atomic intervals pay when over half of the starts and ends repeat another. */
    if (algorithm == DISPUTE_AUTOMATIC)
        algorithm = boundaries.count < sets->count ? DISPUTE_ATOMIC_INTERVALS : DISPUTE_SWEEP_LINE;
    return algorithm == DISPUTE_SWEEP_LINE ? by_sweep_line(&sides)
                                           : by_atomic_intervals(&sides, &boundaries);
}
