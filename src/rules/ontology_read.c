#include "compat.h"

#include "utils/acl.h"
#include "utils/numeric.h"
#include "utils/timestamp.h"

#include "rules/ontology_edit.h"
#include "rules/ontology_json.h"

/* A place in the document. A member that is missing or null has no value. */
typedef struct Place {
    JsonbValue *value;
    const char *path;
    Text name; /* of a member */
} Place;

typedef VECTOR(Place) Places;

#define refuse(place, format, ...)                                                                 \
    ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),                                       \
            errmsg("%s " format, (place).path, ##__VA_ARGS__))

static JsonbValue *unless_null(JsonbValue *value)
{
    return value != NULL && value->type != jbvNull ? value : NULL;
}

static Place required(Place place)
{
    if (place.value == NULL)
        refuse(place, "is missing");
    return place;
}

static JsonbContainer *container_at(Place place, uint32 kind)
{
    const JsonbValue *value = required(place).value;

    if (value->type != jbvBinary || JsonContainerIsScalar(value->val.binary.data) ||
        (value->val.binary.data->header & kind) == 0)
        refuse(place, "must be %s", kind == JB_FOBJECT ? "an object" : "an array");
    return value->val.binary.data;
}

static Place member(Place object, const char *name)
{
    JsonbValue *value = getKeyJsonValueFromContainer(container_at(object, JB_FOBJECT), name,
                                                     text_of(name).length, NULL);

    return (Place){unless_null(value), psprintf("%s.%s", object.path, name), text_of(name)};
}

static Places members(Place object)
{
    Places places = {0};
    JsonbIteratorToken token;
    JsonbValue value;

    if (object.value == NULL)
        return places;

    JsonbIterator *iterator = JsonbIteratorInit(container_at(object, JB_FOBJECT));

    while ((token = JsonbIteratorNext(&iterator, &value, true)) != WJB_DONE) {
        CHECK_FOR_INTERRUPTS();
        if (token == WJB_KEY)
            vector_push(places,
                        member(object, pnstrdup(value.val.string.val, value.val.string.len)));
    }
    return places;
}

static Places elements(Place array)
{
    Places places = {0};

    if (array.value == NULL)
        return places;

    JsonbContainer *container = container_at(array, JB_FARRAY);

    for (uint32 i = 0; i < JsonContainerSize(container); i++) {
        CHECK_FOR_INTERRUPTS();
        vector_push(places,
                    (Place){.value = unless_null(getIthJsonbValueFromContainer(container, i)),
                            .path = psprintf("%s[%u]", array.path, i)});
    }
    return places;
}

/* `fields` is a list as the hint shows it. */
static void check_fields(Place object, const char *fields)
{
    Places given = members(required(object));
    char *padded = psprintf(" %s,", fields);

    vector_each (field, given)
        if (strchr(field->name.data, ' ') != NULL ||
            strstr(padded, psprintf(" %s,", field->name.data)) == NULL)
            ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                    errmsg("%s is an unknown field", field->path),
                    errhint("The fields here are: %s.", fields));
}

/* Each of these gives NULL for a place with no value. */
static char *string_at(Place place)
{
    if (place.value == NULL)
        return NULL;
    if (place.value->type != jbvString)
        refuse(place, "must be a string");
    return pnstrdup(place.value->val.string.val, place.value->val.string.len);
}

static const bool *boolean_at(Place place)
{
    if (place.value == NULL)
        return NULL;
    if (place.value->type != jbvBool)
        refuse(place, "must be true or false");
    return &place.value->val.boolean;
}

static const double *number_at(Place place)
{
    if (place.value == NULL)
        return NULL;
    if (place.value->type != jbvNumeric)
        refuse(place, "must be a number");

    double *number = palloc(sizeof(double));

    *number = DatumGetFloat8(
        DirectFunctionCall1(numeric_float8_no_overflow, NumericGetDatum(place.value->val.numeric)));
    return number;
}

static const int *integer_at(Place place)
{
    const double *number = number_at(place);

    if (number == NULL)
        return NULL;
    if (*number < PG_INT32_MIN || *number > PG_INT32_MAX || *number != (int)*number)
        refuse(place, "must be a 32-bit integer");

    int *integer = palloc(sizeof(int));

    *integer = (int)*number;
    return integer;
}

static const Interval *interval_at(Place place)
{
    if (place.value == NULL)
        return NULL;
    return DatumGetIntervalP(DirectFunctionCall3(interval_in, CStringGetDatum(string_at(place)),
                                                 ObjectIdGetDatum(InvalidOid), Int32GetDatum(-1)));
}

static Normalizer *normalizer_at(Place place, Jsonb *suppliers)
{
    char *name = string_at(place);

    if (name == NULL)
        return NULL;
    if (suppliers == NULL)
        return normalizer_resolve(name);

    Normalizer *normalizer = normalizer_restore(name);
    JsonbValue *role =
        getKeyJsonValueFromContainer(&suppliers->root, name, text_of(name).length, NULL);

    /* A missing role is an error only when the function is called, so the rules can be mended. */
    if (role != NULL)
        normalizer->supplier = get_role_oid(string_at((Place){.value = role, .path = name}), true);
    return normalizer;
}

static bool flag_at(Place place)
{
    return place.value != NULL && *boolean_at(place);
}

static Text text_at(Place place)
{
    return text_of(string_at(required(place)));
}

static Texts texts_at(Place array)
{
    Places places = elements(array);
    Texts texts = {0};

    vector_each (place, places)
        vector_push(texts, text_at(*place));
    return texts;
}

static void read_condition(Ontology *ontology, const char *key, Place place)
{
    check_fields(place, "attribute, comparator, threshold");

    Text attribute = text_at(member(place, "attribute"));
    Text comparator = text_at(member(place, "comparator"));
    const double *threshold = number_at(member(place, "threshold"));

    ontology_add_condition(ontology, key, attribute, comparator.data,
                           threshold != NULL ? *threshold : 1);
}

static void read_key(Ontology *ontology, Place place, Jsonb *suppliers)
{
    check_fields(place, "name, attributes, entity_type, max_gap, timeless, max_records, "
                        "normalizers, min_conditions, conditions");

    Place normalizer_list = member(place, "normalizers");
    Places names = elements(normalizer_list);
    Places conditions = elements(member(place, "conditions"));
    Normalizers normalizers = {0};
    KeyDefinition key = {.name = text_at(member(place, "name")).data,
                         .entity_type = string_at(member(place, "entity_type")),
                         .attributes = texts_at(required(member(place, "attributes"))),
                         .normalizers = normalizer_list.value != NULL ? &normalizers : NULL,
                         .max_gap = interval_at(member(place, "max_gap")),
                         .timeless = flag_at(member(place, "timeless")),
                         .max_records = integer_at(member(place, "max_records")),
                         .min_conditions = integer_at(member(place, "min_conditions"))};

    vector_each (name, names)
        vector_push(normalizers, normalizer_at(*name, suppliers));
    ontology_add_key(ontology, &key);
    vector_each (condition, conditions)
        read_condition(ontology, key.name, *condition);
}

static void read_guard(Ontology *ontology, Place place, bool is_constraint)
{
    check_fields(place, is_constraint ? "name, attribute, within_perspective, entity_type"
                                      : "attribute, entity_type, permanent, name");
    ontology_add_guard(ontology,
                       (Guard){.name = string_at(member(place, "name")),
                               .entity_type = string_at(member(place, "entity_type")),
                               .attribute = text_at(member(place, "attribute")),
                               .is_constraint = is_constraint,
                               .permanent = flag_at(member(place, "permanent")),
                               .within_perspective = flag_at(member(place, "within_perspective"))});
}

static void read_attribute(Ontology *ontology, const char *entity_type, Place place,
                           Jsonb *suppliers)
{
    check_fields(place, "normalizer, multivalued, indexed, survivorship, placeholders");

    Place placeholder_list = member(place, "placeholders");
    Texts placeholders = texts_at(placeholder_list);
    AttributeSettings settings = {
        .normalizer = normalizer_at(member(place, "normalizer"), suppliers),
        .multivalued = boolean_at(member(place, "multivalued")),
        .indexed = boolean_at(member(place, "indexed")),
        .survivorship = string_at(member(place, "survivorship")),
        .placeholders = placeholder_list.value != NULL ? &placeholders : NULL};

    ontology_set_attribute(ontology, entity_type, place.name, &settings);
}

/* `owner` is the whole document, or with an entity type that type's part of it. */
static void read_attributes(Ontology *ontology, const char *entity_type, Place owner,
                            Jsonb *suppliers)
{
    Places attributes = members(member(owner, "attributes"));

    vector_each (place, attributes) {
        Text name = attribute_name(place->name);
        const TypeSettings *so_far =
            entity_type == NULL ? &ontology->every_type : find_by_name(ontology->types, owner.name);

        if (so_far != NULL && find_by_name(so_far->given, name) != NULL)
            refuse(*place, "is given twice, in different spellings");
        read_attribute(ontology, entity_type, *place, suppliers);
    }
}

static void read_perspective(Ontology *ontology, Place place)
{
    check_fields(place, "priority");
    ontology_set_priority(ontology, place.name.data,
                          *integer_at(required(member(place, "priority"))));
}

Ontology *ontology_from_json(Jsonb *document, Jsonb *suppliers)
{
    JsonbValue whole = {.type = jbvBinary, .val.binary.data = &document->root};
    Place root = {.value = &whole, .path = "ontology"};

    check_fields(root, "profile, keys, strong_identifiers, constraints, attributes, perspectives, "
                       "entity_types");

    Ontology *ontology = ontology_create();
    char *profile = string_at(member(root, "profile"));
    Places keys = elements(member(root, "keys"));
    Places identifiers = elements(member(root, "strong_identifiers"));
    Places constraints = elements(member(root, "constraints"));
    Places types = members(member(root, "entity_types"));
    Places perspectives = members(member(root, "perspectives"));

    if (profile != NULL)
        ontology->profile = profile_named(profile);
    vector_each (key, keys)
        read_key(ontology, *key, suppliers);
    vector_each (identifier, identifiers)
        read_guard(ontology, *identifier, false);
    vector_each (constraint, constraints)
        read_guard(ontology, *constraint, true);
    read_attributes(ontology, NULL, root, suppliers);
    vector_each (type, types) {
        check_fields(*type, "attributes");
        read_attributes(ontology, type->name.data, *type, suppliers);
    }
    vector_each (perspective, perspectives)
        read_perspective(ontology, *perspective);
    ontology_finish(ontology);
    return ontology;
}
