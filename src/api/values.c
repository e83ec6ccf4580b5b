/* What the rules make of stored records, for unirust_diagnose() and the update script. */
#include "compat.h"

#include "api/function.h"
#include "link/events.h"
#include "link/outsize.h"
#include "rules/column_type.h"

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

SQL_FUNCTION(unirust_read_misfit_values)
{
    const TypeSettings *settings;
    Descriptors descriptors = arg_values(fcinfo, &settings);

    rows_begin(fcinfo);
    vector_each (descriptor, descriptors) {
        const Attribute *attribute = settings_of_attribute(settings, descriptor->attribute);

        if (strcmp(attribute->type, "text") != 0 &&
            attribute_normalize(attribute, NULL, descriptor->value).length > 0 &&
            !column_type_read(attribute, descriptor->value, column_type_find(attribute->type), -1,
                              &(Datum){0}))
            rows_add(fcinfo,
                     (Datum[]){text_to_datum(descriptor->attribute),
                               text_to_datum(descriptor->value),
                               CStringGetTextDatum(attribute->type)},
                     NULL);
    }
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
