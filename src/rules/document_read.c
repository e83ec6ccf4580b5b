#include "compat.h"

#include "utils/numeric.h"

#include "rules/document_read.h"

static JsonbValue *unless_null(JsonbValue *value)
{
    return value != NULL && value->type != jbvNull ? value : NULL;
}

Place place_of_document(Jsonb *document, const char *name)
{
    JsonbValue *whole = palloc(sizeof(JsonbValue));

    *whole = (JsonbValue){.type = jbvBinary, .val.binary.data = &document->root};
    return (Place){.value = whole, .path = name};
}

Place place_required(Place place)
{
    if (place.value == NULL)
        place_refuse(place, "is missing");
    return place;
}

static JsonbContainer *container_at(Place place, uint32 kind)
{
    const JsonbValue *value = place_required(place).value;

    if (value->type != jbvBinary || JsonContainerIsScalar(value->val.binary.data) ||
        (value->val.binary.data->header & kind) == 0)
        place_refuse(place, "must be %s", kind == JB_FOBJECT ? "an object" : "an array");
    return value->val.binary.data;
}

Place place_member(Place object, const char *name)
{
    JsonbValue *value = getKeyJsonValueFromContainer(container_at(object, JB_FOBJECT), name,
                                                     text_of(name).length, NULL);

    return (Place){unless_null(value), psprintf("%s.%s", object.path, name), text_of(name)};
}

Places place_members(Place object)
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
                        place_member(object, pnstrdup(value.val.string.val, value.val.string.len)));
    }
    return places;
}

Places place_elements(Place array)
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

void place_check_fields(Place object, const char *fields)
{
    Places given = place_members(place_required(object));
    char *padded = psprintf(" %s,", fields);

    vector_each (field, given)
        if (strchr(field->name.data, ' ') != NULL ||
            strstr(padded, psprintf(" %s,", field->name.data)) == NULL)
            ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                    errmsg("%s is an unknown field", field->path),
                    errhint("The fields here are: %s.", fields));
}

Text place_borrowed_text(Place place)
{
    if (place_required(place).value->type != jbvString)
        place_refuse(place, "must be a string");
    return (Text){place.value->val.string.val, place.value->val.string.len};
}

const char *place_string(Place place)
{
    return place.value != NULL ? place_text(place).data : NULL;
}

const bool *place_boolean(Place place)
{
    if (place.value == NULL)
        return NULL;
    if (place.value->type != jbvBool)
        place_refuse(place, "must be true or false");
    return &place.value->val.boolean;
}

const double *place_number(Place place)
{
    if (place.value == NULL)
        return NULL;
    if (place.value->type != jbvNumeric)
        place_refuse(place, "must be a number");

    double *number = palloc(sizeof(double));

    *number = DatumGetFloat8(
        DirectFunctionCall1(numeric_float8_no_overflow, NumericGetDatum(place.value->val.numeric)));
    return number;
}

const int *place_integer(Place place)
{
    const double *number = place_number(place);

    if (number == NULL)
        return NULL;
    if (*number < PG_INT32_MIN || *number > PG_INT32_MAX || *number != (int)*number)
        place_refuse(place, "must be a 32-bit integer");

    int *integer = palloc(sizeof(int));

    *integer = (int)*number;
    return integer;
}

bool place_flag(Place place)
{
    return place.value != NULL && *place_boolean(place);
}

Text place_text(Place place)
{
    return text_copy(place_borrowed_text(place));
}

Texts place_texts(Place array)
{
    Places places = place_elements(array);
    Texts texts = {0};

    vector_each (place, places)
        vector_push(texts, place_text(*place));
    return texts;
}
