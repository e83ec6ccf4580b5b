#include "compat.h"

#include <math.h>

#include "utils/memutils.h"

#include "core/hash.h"
#include "core/limits.h"
#include "learn/survey.h"
#include "rules/model_values.h"

#define MAX_SURVEYED_ATTRIBUTES 10000
#define VARIETY_BITS 1024
#define INSPECTED_RECORDS 10000

typedef struct AttributeCount {
    Text name;
    int64 records;
    uint64 first_value; /* a hash */
    bool varies;
    uint8 seen[VARIETY_BITS / 8]; /* a bit for each value, by its hash */
    int variety;                  /* how many of those are set */
} AttributeCount;

typedef struct Census {
    Survey *survey;
    const Texts *wanted;
    MemoryContext memory;
    VECTOR(AttributeCount) attributes; /* by name */
    int next;                          /* the one that the next descriptor is likely to have */
    TimestampTz *latest_starts;        /* for each of the ontology's perspectives */
    bool *has_records;                 /* the same */
} Census;

typedef struct TypeVisitor {
    Text entity_type;
    void (*visit)(const RecordRow *, void *);
    void *state;
} TypeVisitor;

static void visit_if_of_type(const RecordRow *row, void *state)
{
    const TypeVisitor *visitor = state;

    if (text_equal(row->identity.entity_type, visitor->entity_type))
        visitor->visit(row, visitor->state);
}

void survey_visit(const Survey *survey, void (*visit)(const RecordRow *, void *), void *state)
{
    records_visit(survey->store, visit_if_of_type,
                  &(TypeVisitor){survey->entity_type, visit, state});
}

static int64 stride_of(const Survey *survey)
{
    return 1 + survey->records / INSPECTED_RECORDS;
}

static bool is_inspected(const Survey *survey, uint64 identity_hash)
{
    return identity_hash <= PG_UINT64_MAX / stride_of(survey);
}

static void inspect_record(const Survey *survey, const Model *model, const RecordRow *row,
                           Inspect inspect, void *state)
{
    Descriptors descriptors = descriptors_unpack(row->content);
    Text values = model_values(model, survey->settings, &descriptors);
    Text first_values[MODEL_MAX_ATTRIBUTES] = {0};

    for (ModelValue value; model_next_value(&values, &value);)
        if (first_values[value.attribute].length == 0)
            first_values[value.attribute] = value.words;
    inspect(row->identity.perspective, first_values, state);
}

int64 survey_inspect(const Survey *survey, const Model *model, Inspect inspect, void *state)
{
    MemoryContext scratch =
        AllocSetContextCreate(CurrentMemoryContext, "unirust record", ALLOCSET_DEFAULT_SIZES);
    MemoryContext caller = MemoryContextSwitchTo(scratch);

    vector_each (noted, survey->to_inspect) {
        CHECK_FOR_INTERRUPTS();
        if (!is_inspected(survey, noted->identity_hash))
            continue;

        RecordRow row = record_at(survey->store, noted->shard, noted->tid);

        inspect_record(survey, model, &row, inspect, state);
        MemoryContextReset(scratch);
    }
    MemoryContextSwitchTo(caller);
    MemoryContextDelete(scratch);
    return stride_of(survey);
}

static void note_for_inspection(Census *census, const RecordRow *row)
{
    NotedRecord noted = {identity_hash(&row->identity), row->shard, row->tid};

    if (!is_inspected(census->survey, noted.identity_hash))
        return;

    MemoryContext caller = MemoryContextSwitchTo(census->memory);

    vector_push(census->survey->to_inspect, noted);
    MemoryContextSwitchTo(caller);
}

static AttributeCount *count_of(Census *census, Text name)
{
    int count = census->attributes.count;

    /* A record's attributes are in the same order. */
    if (census->next < count && text_equal(census->attributes.items[census->next].name, name))
        return &census->attributes.items[census->next];

    int place = LOWER_BOUND(i, 0, count, text_compare(census->attributes.items[i].name, name) < 0);

    if (place < count && text_equal(census->attributes.items[place].name, name))
        return &census->attributes.items[place];
    limit_check(count + 1, MAX_SURVEYED_ATTRIBUTES, "attributes for training to choose from", "");

    MemoryContext caller = MemoryContextSwitchTo(census->memory);
    AttributeCount added = {text_copy(name)};

    vector_push(census->attributes, added);
    MemoryContextSwitchTo(caller);
    memmove(&census->attributes.items[place + 1], &census->attributes.items[place],
            (count - place) * sizeof(added));
    census->attributes.items[place] = added;
    return &census->attributes.items[place];
}

static void count_descriptor(Census *census, const Descriptor *descriptor, bool is_first)
{
    AttributeCount *count = count_of(census, descriptor->attribute);

    census->next = (int)(count - census->attributes.items) + 1;
    count->records += is_first;
    if (count->variety == VARIETY_BITS)
        return;

    uint64 hash = hash_text(descriptor->value, 0);
    uint8 *seen = &count->seen[hash % VARIETY_BITS / 8];

    if (count->variety == 0)
        count->first_value = hash;
    count->varies |= hash != count->first_value;
    count->variety += (*seen >> hash % 8 & 1) == 0;
    *seen |= 1 << hash % 8;
}

static void note_start(Census *census, Text name, const Descriptors *descriptors)
{
    const Ontology *ontology = census->survey->store->ontology;
    const Perspective *perspective = find_by_name(ontology->perspectives, name);

    if (perspective == NULL || !perspective->duplicate_free || descriptors->count == 0)
        return;

    int place = (int)(perspective - ontology->perspectives.items);
    TimestampTz start = descriptors_hull(descriptors).from;

    if (!census->has_records[place] || start > census->latest_starts[place])
        census->latest_starts[place] = start;
    census->has_records[place] = true;
}

static void count_record(const RecordRow *row, void *state)
{
    Census *census = state;
    Descriptors descriptors = descriptors_unpack(row->content);

    census->survey->records++;
    census->next = 0;
    note_for_inspection(census, row);
    note_start(census, row->identity.perspective, &descriptors);
    vector_each (descriptor, descriptors)
        if (census->wanted == NULL || texts_contain(census->wanted, descriptor->attribute))
            count_descriptor(census, descriptor,
                             descriptor == descriptors.items ||
                                 !text_equal(descriptor[-1].attribute, descriptor->attribute));
}

/* An attribute tells more the more records have it, and the more values it takes. */
static double promise_of(const AttributeCount *count)
{
    return (double)count->records * log(1 + (double)count->variety);
}

static int compare_promise(const void *a, const void *b)
{
    int order = COMPARE(promise_of(b), promise_of(a));

    return order != 0 ? order : compare_names(a, b);
}

static void choose_attributes(Census *census)
{
    Survey *survey = census->survey;

    if (census->wanted != NULL)
        vector_each (name, *census->wanted)
            if (find_by_name(census->attributes, *name) == NULL)
                vector_push(survey->absent, *name);
    vector_sort(census->attributes, compare_promise);
    vector_each (count, census->attributes) {
        if (!count->varies)
            vector_push(survey->constant, count->name);
        else if (survey->attributes.count < MODEL_MAX_ATTRIBUTES)
            vector_push(survey->attributes, count->name);
        else
            survey->surplus++;
    }
    vector_sort(survey->attributes, compare_names);
    vector_sort(survey->constant, compare_names);
}

Survey survey_take(Store *store, Text entity_type, const Texts *wanted)
{
    const Ontology *ontology = store->ontology;
    int perspectives = ontology->perspectives.count;
    Survey survey = {store, entity_type, ontology_settings(ontology, entity_type)};
    Census census = {&survey, wanted, CurrentMemoryContext,
                     .latest_starts = palloc(perspectives * sizeof(TimestampTz)),
                     .has_records = palloc0(perspectives * sizeof(bool))};

    survey_visit(&survey, count_record, &census);
    choose_attributes(&census);
    for (int i = 0; i < perspectives && survey.sources.count < MAX_SOURCES - 1; i++)
        if (census.has_records[i])
            vector_push(survey.sources,
                        (Source){ontology->perspectives.items[i].name, census.latest_starts[i]});
    return survey;
}

int survey_source_of(const Survey *survey, Text perspective, const Descriptors *descriptors)
{
    const Source *source = find_by_name(survey->sources, perspective);

    if (source == NULL || descriptors->count == 0 ||
        descriptors_hull(descriptors).to <= source->latest_start)
        return NO_SOURCE;
    return 1 + (int)(source - survey->sources.items);
}
