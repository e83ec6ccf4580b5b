#include "compat.h"

#include "utils/fmgrprotos.h"
#include "utils/json.h"

#include "rules/document_write.h"

static void put_name(StringInfo out, const char *name)
{
    CHECK_FOR_INTERRUPTS();
    if (out->len > 0 && strchr("[{", out->data[out->len - 1]) == NULL)
        appendStringInfoChar(out, ',');
    if (name != NULL) {
        escape_json(out, name);
        appendStringInfoChar(out, ':');
    }
}

void put_json(StringInfo out, const char *name, const char *json)
{
    put_name(out, name);
    appendStringInfoString(out, json);
}

void put_string(StringInfo out, const char *name, const char *value)
{
    if (value == NULL)
        return;
    put_name(out, name);
    escape_json(out, value);
}

void put_flag(StringInfo out, const char *name, bool value)
{
    if (value)
        put_json(out, name, "true");
}

void put_number(StringInfo out, const char *name, int64 value)
{
    put_name(out, name);
    appendStringInfo(out, INT64_FORMAT, value);
}

void put_integer(StringInfo out, const char *name, int value)
{
    if (value != 0)
        put_number(out, name, value);
}

StringInfo begin_document(void)
{
    StringInfo out = makeStringInfo();

    appendStringInfoChar(out, '{');
    return out;
}

Jsonb *end_document(StringInfo out)
{
    appendStringInfoChar(out, '}');
    return DatumGetJsonbP(DirectFunctionCall1(jsonb_in, CStringGetDatum(out->data)));
}
