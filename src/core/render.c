#include "compat.h"

#include "catalog/pg_type.h"
#include "utils/guc.h"
#include "utils/json.h"
#include "utils/lsyscache.h"

#include "core/render.h"

static Text output(Datum value, Oid type)
{
    Oid function;
    bool is_varlena;

    getTypeOutputInfo(type, &function, &is_varlena);
    return text_of(OidOutputFunctionCall(function, value));
}

static Text output_under_fixed_settings(Datum value, Oid type)
{
    static const char *const settings[][2] = {
        {"datestyle", "ISO, YMD"},   {"intervalstyle", "postgres"}, {"timezone", "UTC"},
        {"extra_float_digits", "1"}, {"bytea_output", "hex"},       {"lc_monetary", "C"}};
    int nesting = NewGUCNestLevel();

    for (size_t i = 0; i < lengthof(settings); i++)
        set_config_option(settings[i][0], settings[i][1], PGC_USERSET, PGC_S_SESSION,
                          GUC_ACTION_SAVE, true, 0, false);

    Text rendered = output(value, type);

    AtEOXact_GUC(true, nesting);
    return rendered;
}

Text render_value(Datum value, Oid type)
{
    switch (type) {
    case TEXTOID:
    case VARCHAROID:
        return text_from_datum(value);
    case BPCHAROID:
        return text_from_datum(DirectFunctionCall1(rtrim1, value));
    case BOOLOID:
        return text_of(DatumGetBool(value) ? "true" : "false");
    case DATEOID:
    case TIMESTAMPOID:
    case TIMESTAMPTZOID:
        return text_of(JsonEncodeDateTime(NULL, value, type, &(int){0}));
    case INT2OID:
    case INT4OID:
    case INT8OID:
    case NUMERICOID:
    case UUIDOID:
        return output(value, type);
    default:
        return output_under_fixed_settings(value, type);
    }
}

Jsonb *render_as_jsonb(Datum value, Oid type)
{
    if (type == JSONOID)
        value = DirectFunctionCall1(jsonb_in, CStringGetDatum(TextDatumGetCString(value)));
    return DatumGetJsonbP(value);
}
