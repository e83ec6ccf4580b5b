/* unirust_query(): terms in, hits out. */
#include "compat.h"

#include "utils/fmgrprotos.h"

#include "api/function.h"
#include "core/limits.h"
#include "report/query.h"

static void refuse_terms(const char *cause) __attribute__((noreturn));

static void refuse_terms(const char *cause)
{
    ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("%s", cause),
            errhint("Give attributes and their values, such as {\"email\": \"ada@example.com\"}."));
}

static Text spelling_of(const JsonbValue *scalar, Text attribute)
{
    if (scalar->type == jbvString) {
        limit_check(scalar->val.string.len, MAX_VALUE_BYTES, "value", " bytes");
        return (Text){scalar->val.string.val, scalar->val.string.len};
    }
    if (scalar->type == jbvBool)
        return text_of(scalar->val.boolean ? "true" : "false");
    if (scalar->type != jbvNumeric)
        refuse_terms(psprintf("term \"%.*s\" must not be null", TEXT_ARG(attribute)));
    return text_of(
        DatumGetCString(DirectFunctionCall1(numeric_out, NumericGetDatum(scalar->val.numeric))));
}

/* As in a record's attributes: an array is several values, and an object gives dotted names. */
static void read_terms(JsonbContainer *container, Text prefix, int depth, QueryTerms *terms)
{
    JsonbIterator *iterator = JsonbIteratorInit(container);
    JsonbIteratorToken token;
    JsonbValue item;
    Text name = prefix;

    limit_check(depth, MAX_JSON_DEPTH, "JSON nesting", "");
    while ((token = JsonbIteratorNext(&iterator, &item, true)) != WJB_DONE) {
        CHECK_FOR_INTERRUPTS();
        if (token == WJB_KEY) {
            name = attribute_name((Text){item.val.string.val, item.val.string.len});
            if (prefix.length > 0)
                name = text_of(psprintf("%.*s.%.*s", TEXT_ARG(prefix), TEXT_ARG(name)));
        } else if (token == WJB_VALUE || token == WJB_ELEM) {
            if (item.type == jbvBinary)
                read_terms(item.val.binary.data, name, depth + 1, terms);
            else
                vector_push(*terms,
                            (QueryTerm){.attribute = name, .spelling = spelling_of(&item, name)});
        }
    }
}

static void add_hit(const QueryHit *hit, void *fcinfo)
{
    rows_add(fcinfo,
             (Datum[]){Int64GetDatum(hit->entity_id), text_to_datum(hit->entity_type),
                       period_to_datum(hit->valid),
                       CStringGetTextDatum(hit->has_rival ? "conflict" : "match"),
                       JsonbPGetDatum(hit->golden)},
             NULL);
}

SQL_FUNCTION(unirust_query)
{
    Jsonb *terms = DatumGetJsonbP(arg_datum(fcinfo, 0, "terms"));
    TermQuery query = {.during = PG_ARGISNULL(1) ? ALL_TIME : period_from_datum(PG_GETARG_DATUM(1)),
                       .entity_type = arg_optional_string(fcinfo, 2),
                       .report = add_hit,
                       .state = fcinfo};

    if (!JB_ROOT_IS_OBJECT(terms))
        refuse_terms("terms must be a JSON object");
    read_terms(&terms->root, text_of(""), 1, &query.terms);
    if (query.terms.count == 0)
        refuse_terms("a query needs at least one term");

    Store *store = store_open(STORE_READ);

    rows_begin(fcinfo);
    query_run(store, &query);
    store_close(store);
    PG_RETURN_VOID();
}
