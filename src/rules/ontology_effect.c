#include "compat.h"

#include "rules/ontology_effect.h"
#include "rules/ontology_json.h"

/* The settings that say which values a record has, which resolution and golden values both read. */
#define VALUE_SETTINGS                                                                             \
    (SETTING_NORMALIZER | SETTING_MULTIVALUED | SETTING_PLACEHOLDERS | SETTING_EXTRA_PLACEHOLDERS)

/* The review threshold decides no match. */
static const Model *without_review_threshold(const Model *model)
{
    Model *copy = palloc(sizeof(Model));

    *copy = *model;
    copy->review_score = copy->match_score;
    return copy;
}

/* All that decides the type's matches and clashes, apart from attributes and perspectives. */
static Ontology *rules_of_type(const Ontology *ontology, Text entity_type)
{
    Ontology *rules = ontology_create();
    const Model *model = ontology_settings(ontology, entity_type)->model;

    rules->profile = ontology->profile;
    vector_each (key, ontology->keys)
        if (key_is_active(key) && rule_covers(key->entity_type, entity_type))
            vector_push(rules->keys, *key);
    vector_each (guard, ontology->guards)
        if (rule_covers(guard->entity_type, entity_type))
            vector_push(rules->guards, *guard);
    if (model != NULL)
        vector_push(rules->types, (TypeSettings){text_copy(entity_type),
                                                 .model = without_review_threshold(model)});
    return rules;
}

static Texts attributes_read_by(const Ontology *rules)
{
    Texts names = {0};

    vector_each (key, rules->keys) {
        vector_each (part, key->parts)
            vector_push(names, part->attribute);
        vector_each (condition, key->conditions)
            vector_push(names, condition->attribute);
    }
    vector_each (guard, rules->guards)
        vector_push(names, guard->attribute);
    vector_each (type, rules->types)
        vector_each (attribute, type->model->attributes)
            vector_push(names, attribute->name);
    return names;
}

/* Whether any attribute's settings, those of the unnamed ones included, differ by the test. */
static bool any_attribute_differs(const TypeSettings *before, const TypeSettings *after,
                                  bool (*differ)(const Attribute *, const Attribute *))
{
    vector_each (attribute, before->named)
        if (differ(attribute, settings_of_attribute(after, attribute->name)))
            return true;
    vector_each (attribute, after->named)
        if (differ(settings_of_attribute(before, attribute->name), attribute))
            return true;
    return differ(&before->others, &after->others);
}

/* A user's new normaliser is tried on the stored values, so that if it fails it fails now. */
static bool extraction_differs(const Attribute *before, const Attribute *after)
{
    return (attribute_is_always_extracted(before) || attribute_is_always_extracted(after)) &&
           (attribute_differences(before, after) & (VALUE_SETTINGS | SETTING_INDEXED)) != 0;
}

bool ontology_affects_resolution(const Ontology *before, const Ontology *after, Text entity_type)
{
    const Ontology *rules = rules_of_type(after, entity_type);
    const TypeSettings *old_settings = ontology_settings(before, entity_type);
    const TypeSettings *new_settings = ontology_settings(after, entity_type);
    Texts read = attributes_read_by(rules);

    if (!documents_equal(ontology_to_json(rules_of_type(before, entity_type)),
                         ontology_to_json(rules)))
        return true;
    vector_each (name, read)
        if (attribute_differences(settings_of_attribute(old_settings, *name),
                                  settings_of_attribute(new_settings, *name)) &
            VALUE_SETTINGS)
            return true;
    return any_attribute_differs(old_settings, new_settings, extraction_differs);
}

static bool golden_values_differ(const Attribute *before, const Attribute *after)
{
    return (attribute_differences(before, after) &
            (VALUE_SETTINGS | SETTING_SURVIVORSHIP | SETTING_PRIORITIES | SETTING_TOGETHER)) != 0;
}

bool ontology_affects_golden(const Ontology *before, const Ontology *after, Text entity_type)
{
    return any_attribute_differs(ontology_settings(before, entity_type),
                                 ontology_settings(after, entity_type), golden_values_differ);
}

static Texts perspectives_that_differ(const Ontology *before, const Ontology *after,
                                      bool (*differ)(Perspective, Perspective))
{
    const Ontology *both[] = {before, after};
    Texts names = {0};

    for (size_t i = 0; i < lengthof(both); i++)
        vector_each (perspective, both[i]->perspectives)
            if (differ(ontology_perspective(before, perspective->name),
                       ontology_perspective(after, perspective->name)))
                vector_push(names, perspective->name);
    vector_sort_unique(names, compare_names);
    return names;
}

static bool priority_differs(Perspective before, Perspective after)
{
    return before.priority != after.priority;
}

Texts ontology_reranked_perspectives(const Ontology *before, const Ontology *after)
{
    return perspectives_that_differ(before, after, priority_differs);
}

static bool duplicate_free_differs(Perspective before, Perspective after)
{
    return before.duplicate_free != after.duplicate_free;
}

Texts ontology_regrouped_perspectives(const Ontology *before, const Ontology *after)
{
    return perspectives_that_differ(before, after, duplicate_free_differs);
}
