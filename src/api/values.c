/* What the rules make of stored values, for unirust_diagnose() and the update script. */
#include "compat.h"

#include "api/function.h"
#include "link/events.h"

static const char *state_of(const Attribute *attribute, Text value, Text normalized)
{
    const Normalizer *normalizer = attribute->normalizer;

    if (normalized.length == 0)
        return attribute_is_placeholder(attribute, value) ? "placeholder" : "dropped";
    return normalizer->is_function || normalize_can_read(normalizer->builtin, normalize_text(value))
               ? "read"
               : "unread";
}

SQL_FUNCTION(unirust_read_compared_values)
{
    Store *store = store_open(STORE_READ);
    const TypeSettings *settings =
        ontology_settings(store->ontology, text_from_datum(PG_GETARG_DATUM(0)));
    Descriptors descriptors = descriptors_unpack(text_from_datum(PG_GETARG_DATUM(1)));

    store_close(store);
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

SQL_FUNCTION(unirust_publish_changed)
{
    Call *call = call_begin(STORE_WRITE);

    event_publish(call, (Event){EVENT_CHANGED, PG_GETARG_INT64(0)});
    call_end(call);
    PG_RETURN_VOID();
}
