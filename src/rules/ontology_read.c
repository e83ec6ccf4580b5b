#include "compat.h"

#include "utils/acl.h"
#include "utils/timestamp.h"

#include "rules/column_type.h"
#include "rules/model_json.h"
#include "rules/ontology_edit.h"
#include "rules/ontology_json.h"

static const Interval *interval_at(Place place)
{
    if (place.value == NULL)
        return NULL;
    return DatumGetIntervalP(DirectFunctionCall3(interval_in, CStringGetDatum(place_string(place)),
                                                 ObjectIdGetDatum(InvalidOid), Int32GetDatum(-1)));
}

static Normalizer *normalizer_at(Place place, Jsonb *suppliers)
{
    const char *name = place_string(place);

    if (name == NULL)
        return NULL;
    if (suppliers == NULL)
        return normalizer_resolve(name);

    Normalizer *normalizer = normalizer_restore(name);
    JsonbValue *role =
        getKeyJsonValueFromContainer(&suppliers->root, name, text_of(name).length, NULL);

    /* A missing role is an error only when the function is called, so the rules can be mended. */
    if (role != NULL)
        normalizer->supplier =
            get_role_oid(place_string((Place){.value = role, .path = name}), true);
    return normalizer;
}

/* A stored type is looked up only when it is used, so that the rules can be read without it. */
static const char *type_at(Place place, Jsonb *suppliers)
{
    const char *name = place_string(place);

    return name == NULL || suppliers != NULL ? name : column_type_name(column_type_find(name));
}

static void read_condition(Ontology *ontology, const char *key, Place place)
{
    place_check_fields(place, "attribute, comparator, threshold");

    Text attribute = place_text(place_member(place, "attribute"));
    Text comparator = place_text(place_member(place, "comparator"));
    const double *threshold = place_number(place_member(place, "threshold"));

    ontology_add_condition(ontology, key, attribute, comparator.data,
                           threshold != NULL ? *threshold : 1);
}

static void read_key(Ontology *ontology, Place place, Jsonb *suppliers)
{
    place_check_fields(place, "name, attributes, entity_type, max_gap, timeless, max_records, "
                              "normalizers, min_conditions, conditions, ignored");

    Place normalizer_list = place_member(place, "normalizers");
    Places names = place_elements(normalizer_list);
    Places conditions = place_elements(place_member(place, "conditions"));
    Places ignored = place_elements(place_member(place, "ignored"));
    Normalizers normalizers = {0};
    KeyDefinition key = {.name = place_text(place_member(place, "name")).data,
                         .entity_type = place_string(place_member(place, "entity_type")),
                         .attributes =
                             place_texts(place_required(place_member(place, "attributes"))),
                         .normalizers = normalizer_list.value != NULL ? &normalizers : NULL,
                         .max_gap = interval_at(place_member(place, "max_gap")),
                         .timeless = place_flag(place_member(place, "timeless")),
                         .max_records = place_integer(place_member(place, "max_records")),
                         .min_conditions = place_integer(place_member(place, "min_conditions"))};

    vector_each (name, names)
        vector_push(normalizers, normalizer_at(*name, suppliers));
    ontology_add_key(ontology, &key);
    vector_each (condition, conditions)
        read_condition(ontology, key.name, *condition);
    vector_each (value, ignored)
        ontology_add_ignored_value(ontology, key.name, place_texts(*value));
}

static void read_guard(Ontology *ontology, Place place, bool is_constraint)
{
    place_check_fields(place, is_constraint ? "name, attribute, within_perspective, entity_type"
                                            : "attribute, entity_type, permanent, name");
    ontology_add_guard(
        ontology,
        (Guard){.name = place_string(place_member(place, "name")),
                .entity_type = place_string(place_member(place, "entity_type")),
                .attribute = place_text(place_member(place, "attribute")),
                .is_constraint = is_constraint,
                .permanent = place_flag(place_member(place, "permanent")),
                .within_perspective = place_flag(place_member(place, "within_perspective"))});
}

static void read_attribute(Ontology *ontology, const char *entity_type, Place place,
                           Jsonb *suppliers)
{
    place_check_fields(place, "normalizer, multivalued, indexed, survivorship, placeholders, "
                              "extra_placeholders, type, priorities, together");

    Place placeholder_list = place_member(place, "placeholders");
    Texts placeholders = place_texts(placeholder_list);
    Texts extras = place_texts(place_member(place, "extra_placeholders"));
    Place priority_list = place_member(place, "priorities");
    Texts priorities = place_texts(priority_list);
    AttributeSettings settings = {
        .normalizer = normalizer_at(place_member(place, "normalizer"), suppliers),
        .multivalued = place_boolean(place_member(place, "multivalued")),
        .indexed = place_boolean(place_member(place, "indexed")),
        .survivorship = place_string(place_member(place, "survivorship")),
        .placeholders = placeholder_list.value != NULL ? &placeholders : NULL,
        .extra_placeholders = extras.count > 0 ? &extras : NULL,
        .type = type_at(place_member(place, "type"), suppliers),
        .priorities = priority_list.value != NULL ? &priorities : NULL,
        .together = place_string(place_member(place, "together"))};

    ontology_set_attribute(ontology, entity_type, place.name, &settings);
}

/* `owner` is the whole document, or with an entity type that type's part of it. */
static void read_attributes(Ontology *ontology, const char *entity_type, Place owner,
                            Jsonb *suppliers)
{
    Places attributes = place_members(place_member(owner, "attributes"));

    vector_each (place, attributes) {
        Text name = attribute_name(place->name);
        const TypeSettings *so_far =
            entity_type == NULL ? &ontology->every_type : find_by_name(ontology->types, owner.name);

        if (so_far != NULL && find_by_name(so_far->given, name) != NULL)
            place_refuse(*place, "is given twice, in different spellings");
        read_attribute(ontology, entity_type, *place, suppliers);
    }
}

static void read_type(Ontology *ontology, Place place, Jsonb *suppliers)
{
    place_check_fields(place, "attributes, model");

    Place model = place_member(place, "model");

    read_attributes(ontology, place.name.data, place, suppliers);
    if (model.value != NULL)
        ontology_set_model(ontology, place.name.data, model_read(model));
}

static void read_perspective(Ontology *ontology, Place place)
{
    place_check_fields(place, "priority, duplicate_free, date_order, inclusive_end");

    Place priority = place_member(place, "priority");
    PerspectiveSettings settings = {place_integer(priority),
                                    place_boolean(place_member(place, "duplicate_free")),
                                    place_string(place_member(place, "date_order")),
                                    place_boolean(place_member(place, "inclusive_end"))};

    if (settings.duplicate_free == NULL && settings.date_order == NULL &&
        settings.inclusive_end == NULL)
        place_required(priority);
    ontology_set_perspective(ontology, place.name.data, &settings);
}

Ontology *ontology_from_json(Jsonb *document, Jsonb *suppliers)
{
    Place root = place_of_document(document, "ontology");

    place_check_fields(root,
                       "profile, keys, strong_identifiers, constraints, attributes, perspectives, "
                       "entity_types");

    Ontology *ontology = ontology_create();
    const char *profile = place_string(place_member(root, "profile"));
    Places keys = place_elements(place_member(root, "keys"));
    Places identifiers = place_elements(place_member(root, "strong_identifiers"));
    Places constraints = place_elements(place_member(root, "constraints"));
    Places types = place_members(place_member(root, "entity_types"));
    Places perspectives = place_members(place_member(root, "perspectives"));

    if (profile != NULL)
        ontology->profile = profile_named(profile);
    vector_each (key, keys)
        read_key(ontology, *key, suppliers);
    vector_each (identifier, identifiers)
        read_guard(ontology, *identifier, false);
    vector_each (constraint, constraints)
        read_guard(ontology, *constraint, true);
    read_attributes(ontology, NULL, root, suppliers);
    vector_each (type, types)
        read_type(ontology, *type, suppliers);
    vector_each (perspective, perspectives)
        read_perspective(ontology, *perspective);
    ontology_finish(ontology);
    return ontology;
}
