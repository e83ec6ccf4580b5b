/* Searching for a record, and listing doubtful pairs. */
#include "compat.h"

#include "api/function.h"
#include "report/evidence.h"
#include "report/review.h"
#include "report/search.h"

static int arg_limit(FunctionCallInfo fcinfo, int n, const char *name)
{
    int limit = DatumGetInt32(arg_datum(fcinfo, n, name));

    if (limit < 0)
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                errmsg("%s must not be negative", name));
    return limit;
}

/* A key's match is certain, and its near miss has no probability. */
static NullableDatum probability_of(const Key *key, RecordNode *a, RecordNode *b, bool matches)
{
    if (key->model != NULL)
        return (NullableDatum){Float8GetDatum(model_probability(match_score(key, a, b))), false};
    return (NullableDatum){Float8GetDatum(1), !matches};
}

static void add_hit(FunctionCallInfo fcinfo, const Hit *hit)
{
    static const char *const verdicts[] = {
        [HIT_MATCH] = "match", [HIT_CLASH] = "clash", [HIT_POSSIBLE] = "possible"};
    const Key *key = hit->resemblance.key;
    const RecordRow *row = &hit->found->row;
    NullableDatum probability =
        probability_of(key, hit->sought, hit->found, hit->kind != HIT_POSSIBLE);
    Datum values[] = {Int64GetDatum(row->entity_id),
                      CStringGetTextDatum(verdicts[hit->kind]),
                      probability.value,
                      text_to_datum(row->identity.perspective),
                      text_to_datum(row->identity.uid),
                      CStringGetTextDatum(key->name),
                      JsonbPGetDatum(evidence_of_pair(key, hit->sought, hit->found))};

    rows_add(fcinfo, values, (bool[lengthof(values)]){[2] = probability.isnull});
}

SQL_FUNCTION(unirust_search)
{
    Period valid = PG_ARGISNULL(2) ? ALL_TIME : period_from_datum(PG_GETARG_DATUM(2));
    Record record = {{arg_entity_type(fcinfo, 0, RIGHT_READ), text_of(""), text_of("")},
                     arg_descriptors(fcinfo, 1, "attributes", valid)};
    int most = arg_limit(fcinfo, 3, "max_results");
    Store *store = store_open(STORE_READ);
    Hits hits = search_for_record(store, &record, most);

    rows_begin(fcinfo);
    vector_each (hit, hits)
        add_hit(fcinfo, hit);
    store_close(store);
    PG_RETURN_VOID();
}

static void add_pair(const DoubtfulPair *pair, void *fcinfo)
{
    static const char *const kinds[] = {[DOUBT_AMBIGUOUS] = "ambiguous",
                                        [DOUBT_NEAR_MISS] = "near_miss",
                                        [DOUBT_WEAK_LINK] = "weak_link"};
    const RecordRow *a = &pair->a->row;
    const RecordRow *b = &pair->b->row;
    NullableDatum probability = probability_of(pair->key, pair->a, pair->b, false);
    Datum values[] = {CStringGetTextDatum(kinds[pair->kind]),
                      probability.value,
                      Int64GetDatum(a->entity_id),
                      text_to_datum(a->identity.perspective),
                      text_to_datum(a->identity.uid),
                      Int64GetDatum(b->entity_id),
                      text_to_datum(b->identity.perspective),
                      text_to_datum(b->identity.uid),
                      JsonbPGetDatum(evidence_of_pair(pair->key, pair->a, pair->b))};

    rows_add(fcinfo, values, (bool[lengthof(values)]){[1] = probability.isnull});
}

SQL_FUNCTION(unirust_review)
{
    Text entity_type = arg_entity_type(fcinfo, 0, RIGHT_READ);
    int most = arg_limit(fcinfo, 1, "max_rows");
    Store *store = store_open(STORE_READ);

    rows_begin(fcinfo);
    review_pairs(store, entity_type, most, add_pair, fcinfo);
    store_close(store);
    PG_RETURN_VOID();
}
