#include "compat.h"

#include "catalog/pg_type.h"
#include "utils/guc.h"
#include "utils/json.h"
#include "utils/lsyscache.h"

#include "core/attempt.h"
#include "core/render.h"

typedef struct Parse {
    char *rendered;
    Oid type;
    int32 modifier;
    Datum value;
} Parse;

static Text output(Datum value, Oid type)
{
    Oid function;
    bool is_varlena;

    getTypeOutputInfo(type, &function, &is_varlena);
    return text_of(OidOutputFunctionCall(function, value));
}

/* Until AtEOXact_GUC() is given the result. */
static int fix_settings(void)
{
    static const char *const settings[][2] = {
        {"datestyle", "ISO, YMD"},   {"intervalstyle", "postgres"}, {"timezone", "UTC"},
        {"extra_float_digits", "1"}, {"bytea_output", "hex"},       {"lc_monetary", "C"}};
    int nesting = NewGUCNestLevel();

    for (size_t i = 0; i < lengthof(settings); i++)
        set_config_option(settings[i][0], settings[i][1], PGC_USERSET, PGC_S_SESSION,
                          GUC_ACTION_SAVE, true, 0, false);
    return nesting;
}

static Text output_under_fixed_settings(Datum value, Oid type)
{
    int nesting = fix_settings();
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

static bool input_reads_settings(Oid type)
{
    return type == TIMESTAMPOID || type == TIMESTAMPTZOID || type == TIMETZOID ||
           type == INTERVALOID || type == MONEYOID;
}

/* Some types refuse a text with a code that is not that of bad data, as attempt() expects. */
static void input(void *state)
{
    Parse *parse = state;
    int nesting = input_reads_settings(parse->type) ? fix_settings() : NewGUCNestLevel();
    Oid function;
    Oid parameter;

    getTypeInputInfo(parse->type, &function, &parameter);
    PG_TRY();
    {
        parse->value = OidInputFunctionCall(function, parse->rendered, parameter, parse->modifier);
    }
    PG_CATCH();
    {
        int category = ERRCODE_TO_CATEGORY(geterrcode());

        if (category != ERRCODE_OPERATOR_INTERVENTION &&
            category != ERRCODE_INSUFFICIENT_RESOURCES && category != ERRCODE_TRANSACTION_ROLLBACK)
            errcode(ERRCODE_DATA_EXCEPTION);
        PG_RE_THROW();
    }
    PG_END_TRY();
    AtEOXact_GUC(true, nesting);
}

static char *label_parse(void *state)
{
    return ((Parse *)state)->rendered;
}

bool render_parse(Text rendered, Oid type, int32 modifier, Datum *value)
{
    Parse parse = {pnstrdup(rendered.data, rendered.length), type, modifier};
    bool taken = attempt(input, label_parse, &parse, true) == NULL;

    *value = parse.value;
    return taken;
}

Jsonb *render_as_jsonb(Datum value, Oid type)
{
    if (type == JSONOID)
        value = DirectFunctionCall1(jsonb_in, CStringGetDatum(TextDatumGetCString(value)));
    return DatumGetJsonbP(value);
}
