#include "compat.h"

#include "utils/fmgrprotos.h"
#include "utils/timestamp.h"

#include "core/limits.h"
#include "input/record_json.h"
#include "input/validity.h"

/* The members of an object or an array, in turn. */
typedef struct Members {
    JsonbIterator *iterator;
    Text key;
    JsonbValue value;
} Members;

typedef struct Bounds {
    Period valid;
    bool has_from;
    bool has_to;
} Bounds;

static bool is_object(const JsonbValue *value)
{
    return value->type == jbvBinary && JsonContainerIsObject(value->val.binary.data);
}

static bool is_array(const JsonbValue *value)
{
    return value->type == jbvBinary && JsonContainerIsArray(value->val.binary.data) &&
           !JsonContainerIsScalar(value->val.binary.data);
}

static void expect(bool satisfied, const char *what)
{
    if (!satisfied)
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("expected %s", what));
}

static Members members_of(const JsonbValue *value)
{
    Members members = {JsonbIteratorInit(value->val.binary.data)};

    JsonbIteratorNext(&members.iterator, &members.value, true);
    return members;
}

static bool next_member(Members *members)
{
    JsonbIteratorToken token = JsonbIteratorNext(&members->iterator, &members->value, true);

    CHECK_FOR_INTERRUPTS();
    if (token == WJB_KEY) {
        members->key = (Text){members->value.val.string.val, members->value.val.string.len};
        token = JsonbIteratorNext(&members->iterator, &members->value, true);
    }
    return token == WJB_VALUE || token == WJB_ELEM;
}

static Text scalar_text(const JsonbValue *value)
{
    switch (value->type) {
    case jbvString:
        return (Text){value->val.string.val, value->val.string.len};
    case jbvNumeric:
        return text_of(
            DatumGetCString(DirectFunctionCall1(numeric_out, NumericGetDatum(value->val.numeric))));
    case jbvBool:
        return text_of(value->val.boolean ? "true" : "false");
    default:
        return text_of("");
    }
}

static void read_value(Input *input, Text attribute, const JsonbValue *value, Period valid,
                       int depth)
{
    if (value->type == jbvNull && input->write->mode == WRITE_AMEND && attribute.length > 0)
        input_add_descriptor(input, (Descriptor){attribute, text_of(""), valid});
    if (value->type != jbvBinary) {
        input_add_value(input, attribute, scalar_text(value), valid);
        return;
    }
    limit_check(depth, MAX_JSON_DEPTH, "JSON nesting", "");
    for (Members members = members_of(value); next_member(&members);) {
        Text name = attribute;

        if (is_object(value)) {
            input->field = members.key;
            name = attribute_name(members.key);
            if (attribute.length > 0)
                input->field = name = attribute_name(
                    text_of(psprintf("%.*s.%.*s", TEXT_ARG(attribute), TEXT_ARG(name))));
        }
        read_value(input, name, &members.value, valid, depth + 1);
    }
}

void record_json_read_attributes(Input *input, const JsonbValue *attributes, Period valid)
{
    input->field = text_of("attributes");
    expect(is_object(attributes), "an object");
    read_value(input, text_of(""), attributes, valid, 1);
}

void record_json_read_value(Input *input, Text attribute, Jsonb *document, Period valid)
{
    /* A scalar is stored as an array of one, which reads the same. */
    read_value(input, attribute,
               &(JsonbValue){.type = jbvBinary, .val.binary.data = &document->root}, valid, 2);
}

/* False if the member is no bound. */
static bool read_bound(Input *input, const Members *member, Bounds *bounds)
{
    bool in_seconds = text_is(member->key, "start") || text_is(member->key, "end");
    bool is_from = text_is(member->key, "start") || text_is(member->key, "valid_from");
    bool *given = is_from ? &bounds->has_from : &bounds->has_to;
    TimestampTz *bound = is_from ? &bounds->valid.from : &bounds->valid.to;

    if (!in_seconds && !is_from && !text_is(member->key, "valid_to"))
        return false;
    expect(!*given, "only one of the two spellings of this bound");
    *given = true;
    *bound = is_from ? DT_NOBEGIN : DT_NOEND;
    if (member->value.type == jbvNull)
        return true;
    expect(member->value.type == (in_seconds ? jbvNumeric : jbvString),
           in_seconds ? "a number of seconds" : "a date or time as a string");
    if (in_seconds)
        *bound = validity_from_seconds(DatumGetFloat8(
            DirectFunctionCall1(numeric_float8, NumericGetDatum(member->value.val.numeric))));
    else
        *bound = validity_from_text(input, scalar_text(&member->value), !is_from);
    return true;
}

static void refuse_field(const char *known)
{
    ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("unknown field"),
            errhint("The fields are %s, valid_from, valid_to, start and end.", known));
}

static void read_descriptor(Input *input, const JsonbValue *descriptor, Period record_period)
{
    Bounds bounds = {record_period};
    JsonbValue value = {.type = jbvArray};
    Text attribute = {0};

    input->field = text_of("descriptors");
    expect(is_object(descriptor), "an object for each descriptor");
    for (Members members = members_of(descriptor); next_member(&members);) {
        input->field = members.key;
        if (text_is(members.key, "attr")) {
            expect(members.value.type == jbvString, "a string");
            attribute = attribute_name(scalar_text(&members.value));
        } else if (text_is(members.key, "value")) {
            value = members.value;
        } else if (!read_bound(input, &members, &bounds)) {
            refuse_field("attr, value");
        }
    }
    input->field = attribute.length > 0 ? attribute : text_of("descriptors");
    expect(attribute.length > 0 && value.type != jbvArray, "attr and value in each descriptor");
    read_value(input, attribute, &value,
               bounds.has_from || bounds.has_to
                   ? validity_period(input, bounds.valid.from, bounds.valid.to)
                   : record_period,
               2);
}

static Text *identity_part(Identity *identity, Text key)
{
    return text_is(key, "uid")           ? &identity->uid
           : text_is(key, "perspective") ? &identity->perspective
           : text_is(key, "entity_type") ? &identity->entity_type
                                         : NULL;
}

void record_json_read(Input *input, const JsonbValue *record)
{
    Identity *identity = &input->write->record.identity;
    JsonbValue attributes = {.type = jbvNull};
    JsonbValue descriptors = {.type = jbvNull};
    Bounds bounds = {ALL_TIME};

    expect(is_object(record), "an object");
    /* The identity comes first, so that any error can name it. */
    for (Members members = members_of(record); next_member(&members);) {
        Text *part = identity_part(identity, members.key);

        if (part != NULL)
            *part = scalar_text(&members.value);
    }
    for (Members members = members_of(record); next_member(&members);) {
        enum jbvType type = members.value.type;

        input->field = members.key;
        if (identity_part(identity, members.key) != NULL)
            expect(type == jbvString || type == jbvNull ||
                       (type == jbvNumeric && text_is(members.key, "uid")),
                   "a string");
        else if (text_is(members.key, "attributes"))
            attributes = members.value;
        else if (text_is(members.key, "descriptors"))
            descriptors = members.value;
        else if (!read_bound(input, &members, &bounds))
            refuse_field("entity_type, perspective, uid, attributes, descriptors");
    }
    input_check_identity(input);
    input->field = text_of("valid_to");

    Period valid = validity_period(input, bounds.valid.from, bounds.valid.to);

    if (attributes.type != jbvNull)
        record_json_read_attributes(input, &attributes, valid);
    if (descriptors.type == jbvNull)
        return;
    input->field = text_of("descriptors");
    expect(is_array(&descriptors), "an array");
    for (Members members = members_of(&descriptors); next_member(&members);)
        read_descriptor(input, &members.value, valid);
}
