/* Building a jsonb value piece by piece. */
#ifndef UNIRUST_JSONB_WRITER_H
#define UNIRUST_JSONB_WRITER_H

#include "utils/jsonb.h"
#include "utils/numeric.h"

#include "core/text.h"

static inline JsonbValue jsonb_string(Text value)
{
    return (JsonbValue){.type = jbvString,
                        .val.string = {.len = value.length, .val = (char *)value.data}};
}

static inline void jsonb_write_text(JsonbParseState **state, JsonbIteratorToken token, Text value)
{
    JsonbValue string = jsonb_string(value);

    pushJsonbValue(state, token, &string);
}

static inline void jsonb_write_text_field(JsonbParseState **state, const char *name, Text value)
{
    jsonb_write_text(state, WJB_KEY, text_of(name));
    jsonb_write_text(state, WJB_VALUE, value);
}

static inline void jsonb_write_number_field(JsonbParseState **state, const char *name, int64 value)
{
    jsonb_write_text(state, WJB_KEY, text_of(name));
    pushJsonbValue(state, WJB_VALUE,
                   &(JsonbValue){.type = jbvNumeric, .val.numeric = int64_to_numeric(value)});
}

/* Closes the outermost array or object. */
static inline Jsonb *jsonb_finish(JsonbParseState **state, JsonbIteratorToken token)
{
    return JsonbValueToJsonb(pushJsonbValue(state, token, NULL));
}

#endif
