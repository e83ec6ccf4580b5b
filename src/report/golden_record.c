#include "compat.h"

#include "utils/memutils.h"

#include "report/golden_record.h"
#include "report/jsonb_writer.h"

static int compare_starts(const void *a, const void *b)
{
    return COMPARE(((const GoldenValue *)a)->valid.from, ((const GoldenValue *)b)->valid.from);
}

static int compare_attributes(const GoldenValue *a, const GoldenValue *b)
{
    return text_compare(a->attribute, b->attribute);
}

static int compare_by_appearance(const void *a, const void *b)
{
    int order = compare_attributes(a, b);

    if (order == 0)
        order = compare_starts(a, b);
    return order != 0 ? order
                      : text_compare(((const GoldenValue *)a)->spelling,
                                     ((const GoldenValue *)b)->spelling);
}

static int compare_spellings(const void *a, const void *b)
{
    int order = compare_attributes(a, b);

    return order != 0 ? order
                      : text_compare(((const GoldenValue *)a)->spelling,
                                     ((const GoldenValue *)b)->spelling);
}

GoldenValues golden_values_of(const EntityValues *entity_values, bool with_provenance)
{
    GoldenValues values = {0};

    vector_each (of_attribute, entity_values->attributes) {
        const Attribute *settings =
            settings_of_attribute(entity_values->settings, of_attribute->attribute);
        Holdings holdings = entity_values_holdings(entity_values, of_attribute->attribute);

        golden_values_add(&holdings,
                          (GoldenPolicy){of_attribute->attribute, settings->survivorship,
                                         settings->multivalued, with_provenance},
                          &values);
    }
    vector_sort(values, compare_by_appearance);
    return values;
}

/* Each spelling that holds during the period once, by attribute and first appearance. */
static GoldenValues distinct_during(const GoldenValues *values, Period period)
{
    GoldenValues kept = {0};
    int count = 0;

    vector_each (value, *values) {
        if (!period_overlaps(value->valid, period))
            continue;
        vector_push(kept, *value);
        vector_last(kept).valid = period_intersection(value->valid, period);
    }
    vector_sort(kept, compare_spellings);
    vector_each (value, kept) {
        if (count > 0 && compare_spellings(&kept.items[count - 1], value) == 0)
            kept.items[count - 1].valid = period_hull(kept.items[count - 1].valid, value->valid);
        else
            kept.items[count++] = *value;
    }
    kept.count = count;
    vector_sort(kept, compare_by_appearance);
    return kept;
}

static Jsonb *object_during(const GoldenValues *values, Period period)
{
    GoldenValues shown = distinct_during(values, period);
    JsonbParseState *state = NULL;

    pushJsonbValue(&state, WJB_BEGIN_OBJECT, NULL);
    vector_each (value, shown) {
        bool is_first = value == shown.items || compare_attributes(value, value - 1) != 0;
        bool is_last = value == &vector_last(shown) || compare_attributes(value, value + 1) != 0;
        bool in_array = value->multivalued || !is_first || !is_last;

        if (is_first)
            jsonb_write_text(&state, WJB_KEY, value->attribute);
        if (is_first && in_array)
            pushJsonbValue(&state, WJB_BEGIN_ARRAY, NULL);
        jsonb_write_text(&state, in_array ? WJB_ELEM : WJB_VALUE, value->spelling);
        if (is_last && in_array)
            pushJsonbValue(&state, WJB_END_ARRAY, NULL);
    }
    return jsonb_finish(&state, WJB_END_OBJECT);
}

Jsonb *golden_record_at(const EntityValues *entity_values, TimestampTz instant)
{
    /* At infinity hold the values that never end. */
    TimestampTz from = Min(instant, DT_NOEND - 1);
    GoldenValues values = golden_values_of(entity_values, false);
    Jsonb *object = object_during(&values, (Period){from, from + 1});

    return JB_ROOT_COUNT(object) > 0 ? object : NULL;
}

/* Sweeps the periods in order, so that each looks only at the values that overlap it. */
static void visit_periods(GoldenValues *values, const Periods *periods, GoldenVisitor visit,
                          void *state)
{
    MemoryContext scratch =
        AllocSetContextCreate(CurrentMemoryContext, "unirust golden", ALLOCSET_DEFAULT_SIZES);
    GoldenValues current = {0};
    int next = 0;

    vector_sort(*values, compare_starts);
    vector_each (period, *periods) {
        int kept = 0;

        CHECK_FOR_INTERRUPTS();
        while (next < values->count && values->items[next].valid.from < period->to)
            vector_push(current, values->items[next++]);
        vector_each (value, current)
            if (value->valid.to > period->from)
                current.items[kept++] = *value;
        current.count = kept;

        MemoryContext caller = MemoryContextSwitchTo(scratch);

        visit(*period, object_during(&current, *period), state);
        MemoryContextSwitchTo(caller);
        MemoryContextReset(scratch);
    }
    MemoryContextDelete(scratch);
}

void golden_records_visit(const EntityValues *entity_values, GoldenVisitor visit, void *state)
{
    GoldenValues values = golden_values_of(entity_values, false);
    Ids boundaries = {0};
    Periods covered = {0};
    Periods steady = {0};

    vector_each (value, values) {
        vector_push(boundaries, value->valid.from);
        vector_push(boundaries, value->valid.to);
        vector_push(covered, value->valid);
    }
    vector_sort_unique(boundaries, compare_ids);
    periods_coalesce(&covered);
    for (int i = 1; i < boundaries.count; i++) {
        Period period = {boundaries.items[i - 1], boundaries.items[i]};

        if (periods_meet(&(Periods){&period, 1, 0}, &covered, GAP_OVERLAP))
            vector_push(steady, period);
    }
    visit_periods(&values, &steady, visit, state);
}

void golden_summaries_visit(const EntityValues *entity_values, const Periods *periods,
                            GoldenVisitor visit, void *state)
{
    GoldenValues values = golden_values_of(entity_values, false);

    visit_periods(&values, periods, visit, state);
}
