#include "compat.h"

#include "rules/ontology.h"

Ontology *ontology_create(void)
{
    Ontology *ontology = palloc0(sizeof(Ontology));

    ontology->profile = profile_default();
    ontology_finish(ontology);
    return ontology;
}

static const Attribute *given_for(const TypeSettings *settings, Text name)
{
    return find_by_name(settings->given, name);
}

/*
 * Drops the settings for every type that only repeat a built-in default, so that equal rules have
 * one form. But a default value is kept if an entry for "*" gives that setting, since it then
 * overrides that.
 */
static void drop_redundant_settings(Ontology *ontology)
{
    Attributes *given = &ontology->every_type.given;
    const Text all = text_of(ALL_ATTRIBUTES);
    const Attribute built_in = attribute_create(all);
    const Attribute *defaults = given_for(&ontology->every_type, all);
    int set_for_all = defaults != NULL ? attribute_differences(defaults, &built_in) : 0;
    int kept = 0;

    vector_each (type, ontology->types)
        if ((defaults = given_for(type, all)) != NULL)
            set_for_all |= defaults->given;
    vector_each (attribute, *given) {
        attribute->given &= attribute_differences(attribute, &built_in) |
                            (text_equal(attribute->name, all) ? 0 : set_for_all);
        if (attribute->given != 0)
            given->items[kept++] = *attribute;
    }
    given->count = kept;
}

/* A setting for the attribute outranks one for all attributes, and then the type's own does. */
static Attribute in_force(const Ontology *ontology, const TypeSettings *type, Text name)
{
    Attribute attribute = attribute_create(name);

    attribute_overlay(&attribute, given_for(&ontology->every_type, text_of(ALL_ATTRIBUTES)));
    attribute_overlay(&attribute, given_for(type, text_of(ALL_ATTRIBUTES)));
    attribute_overlay(&attribute, given_for(&ontology->every_type, name));
    attribute_overlay(&attribute, given_for(type, name));
    attribute_finish(&attribute);
    return attribute;
}

static void find_settings_in_force(const Ontology *ontology, TypeSettings *type)
{
    const Attributes *sources[] = {&ontology->every_type.given, &type->given};

    type->named = (Attributes){0};
    for (size_t i = 0; i < lengthof(sources); i++)
        vector_each (given, *sources[i])
            if (!text_is(given->name, ALL_ATTRIBUTES))
                vector_push(type->named, in_force(ontology, type, given->name));
    vector_sort_unique(type->named, compare_names);
    /* No attribute has an empty name, so this finds only the settings for all. */
    type->others = in_force(ontology, type, text_of(""));
}

void ontology_finish(Ontology *ontology)
{
    drop_redundant_settings(ontology);
    vector_each (key, ontology->keys)
        if (key->ignored.count > 0)
            key->ignored_hashes = palloc0((ontology->types.count + 1) * sizeof(Ids));
    find_settings_in_force(ontology, &ontology->every_type);
    vector_each (type, ontology->types) {
        CHECK_FOR_INTERRUPTS();
        find_settings_in_force(ontology, type);
        type->model_key = (Key){MODEL_RULE, .timeless = true, .model = type->model};
    }
}

static bool covers_one_of(const char *rule_type, const Texts *types)
{
    return rule_type == NULL || texts_contain(types, text_of(rule_type));
}

Ontology ontology_of_types(const Ontology *ontology, const Texts *types)
{
    if (types == NULL)
        return *ontology;

    Ontology part = {ontology->profile, .every_type = ontology->every_type,
                     .perspectives = ontology->perspectives};

    vector_each (key, ontology->keys)
        if (covers_one_of(key->entity_type, types))
            vector_push(part.keys, *key);
    vector_each (guard, ontology->guards)
        if (covers_one_of(guard->entity_type, types))
            vector_push(part.guards, *guard);
    vector_each (settings, ontology->types)
        if (texts_contain(types, settings->entity_type))
            vector_push(part.types, *settings);
    return part;
}

const TypeSettings *ontology_settings(const Ontology *ontology, Text entity_type)
{
    const TypeSettings *own = find_by_name(ontology->types, entity_type);

    return own != NULL ? own : &ontology->every_type;
}

const Attribute *settings_of_attribute(const TypeSettings *settings, Text name)
{
    const Attribute *named = find_by_name(settings->named, name);

    return named != NULL ? named : &settings->others;
}

/* Each comes from the first of them, by name, in which it is not that of all attributes. */
Attribute settings_of_label(const TypeSettings *settings, Text label)
{
    Attribute chosen = settings->others;

    for (int i = settings->named.count - 1; i >= 0; i--) {
        Attribute member = settings->named.items[i];

        if (!text_equal(member.together, label))
            continue;
        member.given = attribute_differences(&member, &settings->others) &
                       (SETTING_SURVIVORSHIP | SETTING_PRIORITIES);
        attribute_overlay(&chosen, &member);
    }
    return chosen;
}

bool ontology_links_records(const Ontology *ontology)
{
    vector_each (type, ontology->types)
        if (type->model != NULL)
            return true;
    return ontology->keys.count > 0;
}

Perspective ontology_perspective(const Ontology *ontology, Text name)
{
    const Perspective *found = find_by_name(ontology->perspectives, name);

    return found != NULL ? *found : (Perspective){name};
}

int64 ontology_priority(const Ontology *ontology, const Attribute *attribute, Text perspective)
{
    const Texts *listed = &attribute->priorities;

    for (int i = 0; i < listed->count; i++)
        if (text_equal(listed->items[i], perspective))
            return (int64)PG_INT32_MAX + listed->count - i;
    return ontology_perspective(ontology, perspective).priority;
}

bool ontology_is_duplicate_free(const Ontology *ontology, Text perspective)
{
    return ontology_perspective(ontology, perspective).duplicate_free;
}

const Model *ontology_required_model(const Ontology *ontology, Text entity_type)
{
    const Model *model = ontology_settings(ontology, entity_type)->model;

    if (model == NULL)
        ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
                errmsg("entity type \"%.*s\" has no model", TEXT_ARG(entity_type)),
                errhint("unirust_train() makes one."));
    return model;
}

Key *ontology_key(const Ontology *ontology, const char *name)
{
    vector_each (key, ontology->keys)
        if (strcmp(key->name, name) == 0)
            return key;
    return NULL;
}
