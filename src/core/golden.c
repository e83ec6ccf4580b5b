#include "compat.h"

#include "core/dispute.h"
#include "core/golden.h"
#include "core/survivor.h"

/* The support for one spelling during one run of its value. */
typedef struct Support {
    Text spelling;
    int64 priority;
    int count;
} Support;

/* The positions, from `first` up to `end`, of the periods that something overlaps. */
typedef struct Reach {
    int first;
    int end;
} Reach;

static Reach reach_of(const Periods *periods, Period period)
{
    Reach reach = {periods_first_reaching(periods, period.from, GAP_OVERLAP),
                   periods_first_reaching(periods, period.to, GAP_OVERLAP)};

    if (reach.end < periods->count && periods->items[reach.end].from < period.to)
        reach.end++;
    return reach;
}

static void add_overlaps(Periods *overlaps, const Periods *periods, Period period)
{
    Reach reach = reach_of(periods, period);

    for (int i = reach.first; i < reach.end; i++)
        vector_push(*overlaps, period_intersection(periods->items[i], period));
}

/* The periods in which the value is in the set that survives. */
static Periods surviving_periods(const Holdings *holders, const Choice *choice)
{
    Periods surviving = {0};

    vector_each (holding, *holders) {
        CHECK_FOR_INTERRUPTS();
        add_overlaps(&surviving, &choice->winning[holding->record], holding->valid);
        add_overlaps(&surviving, &choice->unanimous, holding->valid);
    }
    periods_coalesce(&surviving);
    return surviving;
}

/*
 * Counts holdings of one spelling and priority into the runs that they overlap, and widens
 * `touched` to those runs. `steps` is a difference array, zeroed before and after.
 */
static void count_support(const Holdings *alike, const Periods *runs, int *steps, Support *support,
                          Reach *touched)
{
    Reach all = {runs->count, 0};
    int count = 0;

    vector_each (holding, *alike) {
        Reach reach = reach_of(runs, holding->valid);

        steps[reach.first]++;
        steps[reach.end]--;
        all = (Reach){Min(all.first, reach.first), Max(all.end, reach.end)};
    }
    for (int i = all.first; i <= all.end; i++) {
        count += steps[i];
        steps[i] = 0;
        if (count > 0)
            support[i] =
                (Support){alike->items->spelling, alike->items->priority, support[i].count + count};
    }
    *touched = (Reach){Min(touched->first, all.first), Max(touched->end, all.end)};
}

static bool outranks(Support a, Support b)
{
    if (a.count == 0 || b.count == 0)
        return a.count > 0;
    return a.priority != b.priority ? a.priority > b.priority : a.count > b.count;
}

/* For each run: the spelling of the highest priority, then the commonest, then the first. */
static Support *choose_spellings(const Holdings *holders, const Periods *runs)
{
    Support *best = palloc0(runs->count * sizeof(Support));
    Support *support = palloc0((runs->count + 1) * sizeof(Support));
    int *steps = palloc0((runs->count + 1) * sizeof(int));
    Holdings alike = {holders->items, 0, 0};
    Reach touched = {runs->count, 0};

    vector_each (holding, *holders) {
        bool spelling_ends = holding == &vector_last(*holders) ||
                             !text_equal(holding->spelling, holding[1].spelling);

        CHECK_FOR_INTERRUPTS();
        alike.count++;
        if (spelling_ends || holding->priority != holding[1].priority) {
            count_support(&alike, runs, steps, support, &touched);
            alike = (Holdings){holding + 1, 0, 0};
        }
        if (!spelling_ends)
            continue;
        for (int i = touched.first; i < touched.end; i++) {
            if (outranks(support[i], best[i]))
                best[i] = support[i];
            support[i].count = 0;
        }
        touched = (Reach){runs->count, 0};
    }
    return best;
}

static void add_piece(GoldenValue run, Period valid, bool disputed, GoldenValues *values)
{
    run.valid = valid;
    run.disputed = disputed;
    if (!period_is_empty(valid))
        vector_push(*values, run);
}

static void add_cut_at_disputes(GoldenValue run, const Periods *disputes, GoldenValues *values)
{
    Reach reach = reach_of(disputes, run.valid);
    TimestampTz from = run.valid.from;

    for (int i = reach.first; i < reach.end; i++) {
        Period disputed = period_intersection(disputes->items[i], run.valid);

        add_piece(run, (Period){from, disputed.from}, false, values);
        add_piece(run, disputed, true, values);
        from = disputed.to;
    }
    add_piece(run, (Period){from, run.valid.to}, false, values);
}

static int compare_by_perspective(const void *a, const void *b)
{
    const Holding *left = a;
    const Holding *right = b;
    int order = text_compare(left->identity->perspective, right->identity->perspective);

    return order != 0 ? order : period_compare(&left->valid, &right->valid);
}

/* `rows` are the golden rows of the holders' value, in order of time. */
static void credit_perspectives(const Holdings *holders, const GoldenValues *rows)
{
    Holdings ordered = {0};
    Periods periods = {0};
    int credited = 0; /* rows before this one are done with, for the present perspective */

    vector_each (row, *rows)
        vector_push(periods, row->valid);
    vector_each (holding, *holders)
        vector_push(ordered, *holding);
    vector_sort(ordered, compare_by_perspective);
    vector_each (holding, ordered) {
        Text perspective = holding->identity->perspective;
        Reach reach = reach_of(&periods, holding->valid);

        CHECK_FOR_INTERRUPTS();
        if (holding > ordered.items && !text_equal(perspective, holding[-1].identity->perspective))
            credited = 0;
        for (credited = Max(credited, reach.first); credited < reach.end; credited++)
            vector_push(rows->items[credited].perspectives, perspective);
    }
}

static void add_value(const Holdings *holders, const Periods *runs, const Periods *disputes,
                      GoldenPolicy policy, GoldenValues *values)
{
    Text spelling = holders->items->spelling;
    bool spelt_alike = text_equal(spelling, vector_last(*holders).spelling);
    const Support *chosen = spelt_alike ? NULL : choose_spellings(holders, runs);
    int first = values->count;

    for (int i = 0; i < runs->count; i++) {
        GoldenValue run = {.attribute = policy.attribute,
                           .spelling = spelt_alike ? spelling : chosen[i].spelling,
                           .valid = runs->items[i],
                           .multivalued = policy.multivalued};

        if (policy.with_provenance)
            add_cut_at_disputes(run, disputes, values);
        else
            vector_push(*values, run);
    }
    if (policy.with_provenance)
        credit_perspectives(holders,
                            &(GoldenValues){values->items + first, values->count - first, 0});
}

/* The commonest case by far, in which there is nothing to choose and nothing to join. */
static void add_only_holding(const Holding *holding, GoldenPolicy policy, GoldenValues *values)
{
    vector_push(*values, (GoldenValue){.attribute = policy.attribute,
                                       .spelling = holding->spelling,
                                       .valid = holding->valid,
                                       .multivalued = policy.multivalued});
    if (policy.with_provenance)
        vector_push(vector_last(*values).perspectives, holding->identity->perspective);
}

void golden_values_add(const Holdings *holdings, GoldenPolicy policy, GoldenValues *values)
{
    Choice *choice = &policy.choice;
    Periods disputes = {0};

    if (holdings->count == 1 && choice->winning == NULL && policy.pinned.count == 0) {
        add_only_holding(holdings->items, policy, values);
        return;
    }
    if (!policy.multivalued && holdings->count > 0 && vector_last(*holdings).value_number > 0) {
        ValueSetPeriods sets = value_sets_of(holdings, policy.survivorship);

        disputes = disputes_find(&sets, DISPUTE_AUTOMATIC);
        if (disputes.count > 0 && choice->winning == NULL)
            choice->winning = surviving_records(&sets, policy.survivorship);
    }
    for (int next = 0; next < holdings->count;) {
        Holdings holders = holdings_of_value(holdings, next);
        Periods runs = choice->winning != NULL ? surviving_periods(&holders, choice)
                                               : holdings_periods(&holders);

        if (policy.pinned.count > 0)
            runs = periods_difference(&runs, &policy.pinned);
        if (runs.count > 0)
            add_value(&holders, &runs, &disputes, policy, values);
        next += holders.count;
    }
}
