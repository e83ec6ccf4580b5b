/* Building a jsonb value piece by piece. */
#ifndef UNIRUST_JSONB_WRITER_H
#define UNIRUST_JSONB_WRITER_H

#include "utils/jsonb.h"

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

/* Closes the outermost array or object. */
static inline Jsonb *jsonb_finish(JsonbParseState **state, JsonbIteratorToken token)
{
    return JsonbValueToJsonb(pushJsonbValue(state, token, NULL));
}

#endif
