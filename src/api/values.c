/* What the rules make of stored records, for unirust_diagnose() and the update script. */
#include "compat.h"

#include "api/function.h"
#include "link/events.h"
#include "link/outsize.h"
#include "rules/column_type.h"
#include "rules/value_overrides.h"

static const char *state_of(const Attribute *attribute, Text value, Text normalized)
{
    const Normalizer *normalizer = attribute->normalizer;

    if (normalized.length == 0)
        return attribute_is_placeholder(attribute, value) ? "placeholder" : "dropped";
    return normalizer->is_function || normalize_can_read(normalizer->builtin, normalize_text(value))
               ? "read"
               : "unread";
}

/* Those of a stored record that are not rejected. */
static Descriptors arg_values(FunctionCallInfo fcinfo, const TypeSettings **settings)
{
    Store *store = store_open(STORE_READ);
    Record record = arg_stored_record(fcinfo, store->ontology);
    Descriptors values = {0};

    *settings = ontology_settings(store->ontology, record.identity.entity_type);
    store_close(store);
    vector_each (descriptor, record.descriptors)
        if (descriptor->value.length > 0)
            vector_push(values, *descriptor);
    return values;
}

SQL_FUNCTION(unirust_read_compared_values)
{
    const TypeSettings *settings;
    Descriptors descriptors = arg_values(fcinfo, &settings);

    rows_begin(fcinfo);
    vector_each (descriptor, descriptors) {
        const Attribute *attribute = settings_of_attribute(settings, descriptor->attribute);
        Text normalized = attribute_normalize(attribute, NULL, descriptor->value);

        rows_add(fcinfo,
                 (Datum[]){text_to_datum(descriptor->attribute), text_to_datum(descriptor->value),
                           CStringGetTextDatum(attribute->normalizer->name),
                           text_to_datum(normalized),
                           CStringGetTextDatum(state_of(attribute, descriptor->value, normalized))},
                 NULL);
    }
    PG_RETURN_VOID();
}

/* The values of typed attributes, but for those that the normaliser drops. */
static Descriptors typed_values(const TypeSettings *settings, const Descriptors *descriptors)
{
    Descriptors typed = {0};

    vector_each (descriptor, *descriptors) {
        const Attribute *attribute = settings_of_attribute(settings, descriptor->attribute);

        if (strcmp(attribute->type, "text") != 0 && descriptor->value.length > 0 &&
            attribute_normalize(attribute, NULL, descriptor->value).length > 0)
            vector_push(typed, *descriptor);
    }
    return typed;
}

static void add_misfit(FunctionCallInfo fcinfo, const Attribute *attribute,
                       const Descriptor *misfit, bool is_one_of_several)
{
    rows_add(fcinfo,
             (Datum[]){text_to_datum(misfit->attribute), text_to_datum(misfit->value),
                       CStringGetTextDatum(attribute->type), BoolGetDatum(is_one_of_several)},
             NULL);
}

static void add_unreadable(FunctionCallInfo fcinfo, const TypeSettings *settings, Descriptors typed)
{
    vector_each (descriptor, typed) {
        const Attribute *attribute = settings_of_attribute(settings, descriptor->attribute);

        if (!column_type_read(attribute, descriptor->value, column_type_find(attribute->type), -1,
                              &(Datum){0}))
            add_misfit(fcinfo, attribute, descriptor, false);
    }
}

static int compare_by_attribute_and_start(const void *a, const void *b)
{
    const Descriptor *left = a;
    const Descriptor *right = b;
    int order = text_compare(left->attribute, right->attribute);

    return order != 0 ? order : COMPARE(left->valid.from, right->valid.from);
}

/* Each value that starts while another holds, where the column has room for only one. */
static void add_simultaneous(FunctionCallInfo fcinfo, const TypeSettings *settings,
                             Descriptors typed)
{
    const Descriptor *longest = NULL; /* of the attribute's values so far, the last to end */

    vector_sort(typed, compare_by_attribute_and_start);
    vector_each (descriptor, typed) {
        const Attribute *attribute = settings_of_attribute(settings, descriptor->attribute);
        bool is_first = longest == NULL || !text_equal(longest->attribute, descriptor->attribute);

        if (!is_first && !attribute->multivalued &&
            period_overlaps(longest->valid, descriptor->valid) &&
            !text_equal(attribute_normalize(attribute, NULL, longest->value),
                        attribute_normalize(attribute, NULL, descriptor->value)))
            add_misfit(fcinfo, attribute, descriptor, true);
        if (is_first || descriptor->valid.to > longest->valid.to)
            longest = descriptor;
    }
}

SQL_FUNCTION(unirust_read_misfit_values)
{
    const TypeSettings *settings;
    Descriptors descriptors = arg_values(fcinfo, &settings);
    Descriptors typed = typed_values(settings, &descriptors);
    ValueOverrides overrides = content_overrides(text_from_datum(PG_GETARG_DATUM(1)));
    Descriptors pins = pins_in_force(&overrides);

    rows_begin(fcinfo);
    add_unreadable(fcinfo, settings, typed);
    add_unreadable(fcinfo, settings, typed_values(settings, &pins));
    add_simultaneous(fcinfo, settings, typed);
    PG_RETURN_VOID();
}

typedef struct OutsizeSearch {
    FunctionCallInfo fcinfo;
    Store *store;
    const char *entity_type;
} OutsizeSearch;

static void add_if_outsize(const EntityRow *entity, void *state)
{
    const OutsizeSearch *search = state;

    if (entity->size <= OUTSIZE_RECORDS || !rule_covers(search->entity_type, entity->entity_type))
        return;

    OutsizeCause cause = outsize_cause(search->store, entity);

    rows_add(search->fcinfo,
             (Datum[]){Int64GetDatum(entity->id), Int32GetDatum(entity->size),
                       CStringGetTextDatum(cause.detail), CStringGetTextDatum(cause.hint)},
             NULL);
}

SQL_FUNCTION(unirust_read_outsize_entities)
{
    OutsizeSearch search = {fcinfo, store_open(STORE_READ), arg_optional_string(fcinfo, 0)};

    rows_begin(fcinfo);
    entities_visit(search.store, add_if_outsize, &search);
    store_close(search.store);
    PG_RETURN_VOID();
}

SQL_FUNCTION(unirust_publish_changed)
{
    Call *call = call_begin(STORE_WRITE);
    EntityRow entity;

    if (entity_find(call->store, PG_GETARG_INT64(0), &entity))
        event_publish(call, entity.entity_type, (Event){EVENT_CHANGED, entity.id});
    call_end(call);
    PG_RETURN_VOID();
}
