/* Trying a comparator out. */
#include "compat.h"

#include "api/function.h"
#include "core/limits.h"
#include "core/similarity.h"

static Comparand *arg_comparand(FunctionCallInfo fcinfo, int n, Comparator comparator)
{
    Text value = text_from_datum(PG_GETARG_DATUM(n));

    limit_check(value.length, MAX_VALUE_BYTES, "value", " bytes");
    return similarity_prepare(comparator, value);
}

SQL_FUNCTION(unirust_similarity)
{
    Comparator comparator = similarity_parse(arg_text(fcinfo, 2, "comparator").data);

    PG_RETURN_FLOAT8(similarity_score(arg_comparand(fcinfo, 0, comparator),
                                      arg_comparand(fcinfo, 1, comparator)));
}
