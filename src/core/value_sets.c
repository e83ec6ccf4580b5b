#include "compat.h"

#include "lib/binaryheap.h"
#include "mb/pg_wchar.h"

#include "core/hash.h"
#include "core/normalize.h"
#include "core/value_sets.h"

/* A holding starting (+1) or ending (-1). */
typedef struct HoldingEdge {
    const Holding *holding;
    TimestampTz at;
    int step;
    int64 merit;
    int length;
} HoldingEdge;

typedef VECTOR(HoldingEdge) HoldingEdges;

static int compare_holdings(const void *a, const void *b)
{
    const Holding *left = a;
    const Holding *right = b;
    int order = text_compare(left->value, right->value);

    if (order == 0)
        order = text_compare(left->spelling, right->spelling);
    return order != 0 ? order : COMPARE(left->priority, right->priority);
}

void holdings_order(Holdings *holdings)
{
    int number = 0;

    vector_sort(*holdings, compare_holdings);
    vector_each (holding, *holdings) {
        if (holding > holdings->items && !text_equal(holding->value, holding[-1].value))
            number++;
        holding->value_number = number;
    }
}

Holdings holdings_of_value(const Holdings *holdings, int first)
{
    Holdings run = {holdings->items + first, 1, 0};

    while (first + run.count < holdings->count &&
           run.items[run.count].value_number == run.items->value_number)
        run.count++;
    return run;
}

Periods holdings_periods(const Holdings *holdings)
{
    Periods periods = {0};

    vector_each (holding, *holdings)
        vector_push(periods, holding->valid);
    periods_coalesce(&periods);
    return periods;
}

static int length_of(const Holding *holding, Survivorship rule)
{
    if (rule != SURVIVORSHIP_LONGEST && rule != SURVIVORSHIP_BEST)
        return 0;

    /* Padding does not make a value longer. */
    Text tidied = normalize_text(holding->spelling);

    return pg_mbstrlen_with_len(tidied.data, tidied.length);
}

static int compare_edges(const void *a, const void *b)
{
    const HoldingEdge *left = a;
    const HoldingEdge *right = b;
    int order = COMPARE(left->holding->record, right->holding->record);

    return order != 0 ? order : COMPARE(left->at, right->at);
}

static HoldingEdges edges_of(const Holdings *holdings, Survivorship rule)
{
    HoldingEdges edges = {0};

    vector_each (holding, *holdings) {
        int length = length_of(holding, rule);
        int64 merit = rule == SURVIVORSHIP_MOST_RECENT || rule == SURVIVORSHIP_BEST
                          ? holding->valid.from
                          : length;

        vector_push(edges, (HoldingEdge){holding, holding->valid.from, 1, merit, length});
        vector_push(edges, (HoldingEdge){holding, holding->valid.to, -1, merit, length});
    }
    vector_sort(edges, compare_edges);
    return edges;
}

static int compare_merits(Datum a, Datum b, void *unused)
{
    const HoldingEdge *left = (const HoldingEdge *)DatumGetPointer(a);
    const HoldingEdge *right = (const HoldingEdge *)DatumGetPointer(b);

    return left->merit != right->merit
               ? COMPARE(left->merit, right->merit)
               : COMPARE(right->holding->value_number, left->holding->value_number);
}

/* Holdings that have ended leave the heap only when they come to its top. */
static const HoldingEdge *best_started(binaryheap *started, TimestampTz now)
{
    for (;;) {
        const HoldingEdge *best = (const HoldingEdge *)DatumGetPointer(binaryheap_first(started));

        if (best->holding->valid.to > now)
            return best;
        binaryheap_remove_first(started);
    }
}

/* A set's hash is the sum of its values' hashes, so no set is ever spelled out. */
ValueSetPeriods value_sets_of(const Holdings *holdings, Survivorship rule)
{
    HoldingEdges edges = edges_of(holdings, rule);
    int *times_held = palloc0(holdings->count * sizeof(int));
    binaryheap *started = binaryheap_allocate(holdings->count, compare_merits, NULL);
    ValueSetPeriods sets = {0};
    ValueSetPeriod set = {0};

    vector_each (edge, edges) {
        const Holding *holding = edge->holding;
        int *times = &times_held[holding->value_number];

        CHECK_FOR_INTERRUPTS();
        if (set.size == 0) {
            binaryheap_reset(started);
        } else if (edge->at > set.valid.from) {
            const HoldingEdge *best = best_started(started, set.valid.from);

            set.valid.to = edge->at;
            set.merit = best->merit;
            set.best_value = best->holding->value_number;
            vector_push(sets, set);
        }
        set.record = holding->record;
        set.priority = holding->priority;
        set.valid.from = edge->at;
        set.length += edge->step * edge->length;
        if (edge->step > 0)
            binaryheap_add(started, PointerGetDatum(edge));
        if (*times == 0 || *times + edge->step == 0) {
            set.values += (uint64)edge->step * hash_text(holding->value, 0);
            set.size += edge->step;
        }
        *times += edge->step;
    }
    return sets;
}
