#include "compat.h"

#include "utils/memutils.h"

#include "report/golden_record.h"
#include "report/jsonb_writer.h"
#include "report/together.h"

/* The values of one attribute, among those that an object shows. */
typedef struct Field {
    int name_length;
    int first;
    int count;
} Field;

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

static int compare_by_spelling_and_start(const void *a, const void *b)
{
    int order = compare_spellings(a, b);

    return order != 0 ? order : compare_starts(a, b);
}

/* Where a pin starts or ends, the value may stay the same. */
static void join_runs(GoldenValues *values)
{
    int kept = 0;

    vector_sort(*values, compare_by_spelling_and_start);
    vector_each (value, *values) {
        GoldenValue *last = &values->items[Max(kept - 1, 0)];

        if (kept > 0 && last->valid.to == value->valid.from && compare_spellings(last, value) == 0)
            last->valid.to = value->valid.to;
        else
            values->items[kept++] = *value;
    }
    values->count = kept;
}

/* A pinned value is from no perspective, and is not disputed. */
static void add_pins(const EntityValues *entity_values, bool with_provenance, GoldenValues *values)
{
    vector_each (pin, entity_values->pins)
        if (pin->value.length > 0)
            vector_push(
                *values,
                (GoldenValue){
                    pin->attribute, pin->value, pin->valid,
                    settings_of_attribute(entity_values->settings, pin->attribute)->multivalued});
    if (!with_provenance)
        join_runs(values);
    vector_sort(*values, compare_by_appearance);
}

GoldenValues golden_values_of(const EntityValues *entity_values, bool with_provenance)
{
    int count = entity_values->attributes.count;
    Holdings *holdings = palloc(count * sizeof(Holdings));
    GoldenValues values = {0};

    for (int i = 0; i < count; i++)
        holdings[i] = attribute_holdings(entity_values, &entity_values->attributes.items[i]);

    const Choice *choices = together_choose(entity_values, holdings);

    vector_reserve(values, count);
    for (int i = 0; i < count; i++) {
        const AttributeValues *of_attribute = &entity_values->attributes.items[i];
        const Attribute *settings = of_attribute->settings;
        int first = values.count;

        golden_values_add(
            &holdings[i],
            (GoldenPolicy){of_attribute->attribute, settings->survivorship, settings->multivalued,
                           with_provenance, choices[i],
                           entity_values_pinned(entity_values, of_attribute->attribute)},
            &values);
        items_sort(values.items + first, values.count - first, sizeof(GoldenValue),
                   compare_by_appearance);
    }
    if (entity_values->pins.count > 0)
        add_pins(entity_values, with_provenance, &values);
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

/* Of the values of one attribute. */
static JsonbValue string_or_array(const GoldenValue *values, int count)
{
    if (count == 1 && !values->multivalued)
        return jsonb_string(values->spelling);

    JsonbValue *elements = palloc(count * sizeof(JsonbValue));

    for (int i = 0; i < count; i++)
        elements[i] = jsonb_string(values[i].spelling);
    return (JsonbValue){.type = jbvArray, .val.array = {.nElems = count, .elems = elements}};
}

/* jsonb keeps an object's keys by length, and then in byte order. */
static int compare_fields(const void *a, const void *b)
{
    const Field *left = a;
    const Field *right = b;

    return left->name_length != right->name_length ? COMPARE(left->name_length, right->name_length)
                                                   : COMPARE(left->first, right->first);
}

/* The values are distinct, and by attribute and appearance. pushJsonbValue() is far slower. */
static Jsonb *object_of(const GoldenValues *shown)
{
    VECTOR(Field) fields = {0};

    vector_reserve(fields, shown->count);
    for (int i = 0; i < shown->count; i++) {
        Text attribute = shown->items[i].attribute;

        if (i > 0 && text_equal(attribute, shown->items[i - 1].attribute))
            vector_last(fields).count++;
        else
            vector_push(fields, (Field){attribute.length, i, 1});
    }
    vector_sort(fields, compare_fields);

    JsonbPair *pairs = palloc(fields.count * sizeof(JsonbPair));

    for (int i = 0; i < fields.count; i++) {
        const GoldenValue *values = &shown->items[fields.items[i].first];

        pairs[i].key = jsonb_string(values->attribute);
        pairs[i].value = string_or_array(values, fields.items[i].count);
    }
    return JsonbValueToJsonb(
        &(JsonbValue){.type = jbvObject, .val.object = {.nPairs = fields.count, .pairs = pairs}});
}

static Jsonb *object_during(const GoldenValues *values, Period period)
{
    GoldenValues shown = distinct_during(values, period);

    return object_of(&shown);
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

/* The periods in which some value holds and none starts or ends. */
static Periods steady_periods(const GoldenValues *values)
{
    Ids boundaries = {0};
    Periods covered = {0};
    Periods steady = {0};

    vector_each (value, *values) {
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
    return steady;
}

static bool share_one_period(const GoldenValues *values)
{
    vector_each (value, *values)
        if (!period_equal(value->valid, values->items->valid))
            return false;
    return values->count > 0;
}

void golden_records_visit(const EntityValues *entity_values, GoldenVisitor visit, void *state)
{
    GoldenValues values = golden_values_of(entity_values, false);

    if (share_one_period(&values)) {
        visit(values.items->valid, object_of(&values), state);
    } else {
        Periods steady = steady_periods(&values);

        visit_periods(&values, &steady, visit, state);
    }
}

void golden_summaries_visit(const EntityValues *entity_values, const Periods *periods,
                            GoldenVisitor visit, void *state)
{
    GoldenValues values = golden_values_of(entity_values, false);

    visit_periods(&values, periods, visit, state);
}
