#include "compat.h"

#include "mb/pg_wchar.h"

#include "core/limits.h"
#include "input/input.h"
#include "rules/placeholders.h"

#define SHOWN_BYTES 100

static bool choose(Text given, const char *argument, const char *usual, const char *other)
{
    if (!text_is(given, usual) && !text_is(given, other))
        ereport(
            ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
            errmsg("%s must be '%s' or '%s', not '%.*s'", argument, usual, other, TEXT_ARG(given)));
    return text_is(given, other);
}

WriteMode input_mode(Text name)
{
    return choose(name, "mode", "replace", "amend") ? WRITE_AMEND : WRITE_REPLACE;
}

bool input_skips_errors(Text on_error)
{
    return choose(on_error, "on_error", "stop", "skip");
}

static Text shown(Text value)
{
    if (value.length == 0)
        return text_of("?");
    return (Text){value.data, pg_mbcliplen(value.data, value.length, SHOWN_BYTES)};
}

char *input_label(void *state)
{
    const Input *input = state;
    const Identity *identity = &input->write->record.identity;
    char *label = identity_describe(&(Identity){
        shown(identity->entity_type), shown(identity->perspective), shown(identity->uid)});

    if (input->ordinal > 0)
        label = psprintf("%s (number " INT64_FORMAT ")", label, input->ordinal);
    return input->field.length > 0
               ? psprintf("%s, field \"%.*s\"", label, TEXT_ARG(shown(input->field)))
               : label;
}

static void check_part(Input *input, const char *name, Text value, int limit)
{
    input->field = text_of(name);
    limit_check(value.length, limit, name, " bytes");
    if (normalize_is_blank(value))
        ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED), errmsg("%s is missing", name));
}

void input_remark(Input *input, RemarkKind kind)
{
    Remark *remark = &input->intake->remarks[kind];

    if (remark->count++ == 0)
        remark->first = MemoryContextStrdup(input->intake->memory, input_label(input));
}

/* Nearly all uids start or end with a digit, which no placeholder does. */
static bool is_placeholder(Text uid)
{
    return !isdigit((unsigned char)uid.data[0]) &&
           !isdigit((unsigned char)uid.data[uid.length - 1]) &&
           placeholder_is_default(normalize_text(uid));
}

void input_check_identity(Input *input)
{
    const Identity *identity = &input->write->record.identity;

    check_part(input, "entity_type", identity->entity_type, MAX_NAME_BYTES);
    check_part(input, "perspective", identity->perspective, MAX_NAME_BYTES);
    check_part(input, "uid", identity->uid, MAX_UID_BYTES);
    if (is_placeholder(identity->uid))
        input_remark(input, REMARK_PLACEHOLDER_UID);
}

inline void input_add_descriptor(Input *input, Descriptor descriptor)
{
    Descriptors *descriptors = &input->write->record.descriptors;

    vector_push(*descriptors, descriptor);
    limit_check(descriptors->count, MAX_DESCRIPTORS, "descriptors in a record", "");
}

void input_add_value(Input *input, Text attribute, Text value, Period valid)
{
    CHECK_FOR_INTERRUPTS();
    limit_check(value.length, MAX_VALUE_BYTES, "value", " bytes");
    if (!normalize_is_blank(value) && !period_is_empty(valid))
        input_add_descriptor(input, (Descriptor){attribute, value, valid});
}
