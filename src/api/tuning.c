/* Trying comparators and keys out. */
#include "compat.h"

#include "api/function.h"
#include "core/limits.h"
#include "rules/facts.h"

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

/* Of a record that is given as its type and its packed content. */
static Facts arg_facts(FunctionCallInfo fcinfo)
{
    Store *store = store_open(STORE_READ);
    Record *record = palloc(sizeof(Record));

    *record = arg_stored_record(fcinfo, store->ontology);

    Facts facts = facts_extract(store->ontology, record);

    store_close(store);
    return facts;
}

SQL_FUNCTION(unirust_read_key_values)
{
    Facts facts = arg_facts(fcinfo);

    rows_begin(fcinfo);
    vector_each (value, facts.key_values)
        if (value->key->model == NULL)
            rows_add(fcinfo,
                     (Datum[]){CStringGetTextDatum(value->key->name),
                               CStringGetTextDatum(key_value_describe(value))},
                     NULL);
    PG_RETURN_VOID();
}

SQL_FUNCTION(unirust_read_held_key_values)
{
    Facts facts = arg_facts(fcinfo);

    rows_begin(fcinfo);
    vector_each (value, facts.key_values) {
        if (value->key->model != NULL)
            continue;

        Texts parts = key_value_parts(value);

        vector_each (period, value->periods)
            rows_add(fcinfo,
                     (Datum[]){CStringGetTextDatum(value->key->name), texts_to_datum(&parts),
                               period_to_datum(*period)},
                     NULL);
    }
    PG_RETURN_VOID();
}
