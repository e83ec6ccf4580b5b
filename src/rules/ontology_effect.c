/* Each test cuts both ontologies down to the settings that matter, and compares what is left. */
#include "compat.h"

#include "rules/ontology_edit.h"
#include "rules/ontology_effect.h"
#include "rules/ontology_json.h"

static bool is_read_by_rule(const Ontology *ontology, Text attribute)
{
    vector_each (key, ontology->keys) {
        vector_each (part, key->parts)
            if (text_equal(part->attribute, attribute))
                return true;
        vector_each (condition, key->conditions)
            if (text_equal(condition->attribute, attribute))
                return true;
    }
    vector_each (guard, ontology->guards)
        if (text_equal(guard->attribute, attribute))
            return true;
    return false;
}

/* The settings that both resolution and golden values read. */
static AttributeChange value_settings(const Attribute *attribute)
{
    return (AttributeChange){.normalizer = attribute->normalizer,
                             .multivalued = &attribute->multivalued,
                             .placeholders =
                                 attribute->has_own_placeholders ? &attribute->placeholders : NULL};
}

static Jsonb *resolution_settings(const Ontology *ontology)
{
    Ontology kept = {.profile = ontology->profile, .guards = ontology->guards};

    vector_each (key, ontology->keys)
        if (key_is_active(key))
            vector_push(kept.keys, *key);
    vector_each (attribute, ontology->attributes) {
        AttributeChange settings = value_settings(attribute);

        settings.indexed = &attribute->indexed;
        if (attribute->indexed || attribute->normalizer->is_function ||
            is_read_by_rule(&kept, attribute->name))
            ontology_set_attribute(&kept, attribute->name, &settings);
    }
    return ontology_to_json(&kept);
}

static Jsonb *golden_settings(const Ontology *ontology)
{
    Ontology kept = {.profile = profile_default(), .perspectives = ontology->perspectives};

    vector_each (attribute, ontology->attributes) {
        AttributeChange settings = value_settings(attribute);

        settings.survivorship = survivorship_name(attribute->survivorship);
        ontology_set_attribute(&kept, attribute->name, &settings);
    }
    return ontology_to_json(&kept);
}

bool ontology_affects_resolution(const Ontology *before, const Ontology *after)
{
    return !documents_equal(resolution_settings(before), resolution_settings(after));
}

bool ontology_affects_golden(const Ontology *before, const Ontology *after)
{
    return !documents_equal(golden_settings(before), golden_settings(after));
}
