#include "compat.h"

#include "utils/fmgrprotos.h"

#include "core/limits.h"
#include "input/query_terms.h"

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

QueryTerms query_terms_read(Jsonb *document)
{
    QueryTerms terms = {0};

    if (!JB_ROOT_IS_OBJECT(document))
        refuse_terms("terms must be a JSON object");
    read_terms(&document->root, text_of(""), 1, &terms);
    if (terms.count == 0)
        refuse_terms("a query needs at least one term");
    return terms;
}
