/* Subscribing to the change feed, and polling it. */
#include "compat.h"

#include "catalog/pg_type.h"
#include "utils/snapmgr.h"

#include "api/function.h"
#include "core/limits.h"
#include "store/feed.h"
#include "store/ontology_table.h"

static const char *const kind_names[] = {"changed", "merged", "split", "retired"};

static void change_subscription(FunctionCallInfo fcinfo, bool subscribed, const char *sql)
{
    Text consumer = arg_text(fcinfo, 0, "consumer");

    limit_check(consumer.length, MAX_NAME_BYTES, "consumer name", " bytes");

    Store *store = store_open(STORE_EXCLUSIVE);

    if (feed_has_subscriber(store, consumer) != subscribed) {
        /* A new stamp turns away writers whose snapshots would miss the change. */
        ontology_table_save(store, store->ontology);
        store_execute(sql, 1, &(Oid){TEXTOID}, &(Datum){text_to_datum(consumer)}, NULL);
    }
    store_close(store);
}

SQL_FUNCTION(unirust_subscribe)
{
    change_subscription(fcinfo, true, "INSERT INTO unirust_internal.subscriber VALUES ($1)");
    PG_RETURN_VOID();
}

SQL_FUNCTION(unirust_unsubscribe)
{
    change_subscription(
        fcinfo, false,
        "WITH gone AS (DELETE FROM unirust_internal.subscriber WHERE consumer = $1) "
        "DELETE FROM unirust_internal.change WHERE consumer = $1");
    PG_RETURN_VOID();
}

SQL_FUNCTION(unirust_poll)
{
    Text consumer = arg_text(fcinfo, 0, "consumer");
    int most = PG_ARGISNULL(1) ? PG_INT32_MAX : PG_GETARG_INT32(1);
    Store *store = store_open(STORE_WRITE);

    /* The statement that polls may read the entities too, and must see what it is told of. */
    UnregisterSnapshot(store->snapshot);
    store->snapshot = RegisterSnapshot(GetActiveSnapshot());
    if (!feed_has_subscriber(store, consumer))
        ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
                errmsg("consumer \"%s\" is not subscribed", consumer.data),
                errhint("Call unirust_subscribe() first."));

    Events events = feed_take(store, consumer, most);

    store_close(store);
    rows_begin(fcinfo);
    vector_each (event, events)
        rows_add(fcinfo,
                 (Datum[]){CStringGetTextDatum(kind_names[event->kind]),
                           Int64GetDatum(event->entity_id), Int64GetDatum(event->other_id)},
                 (bool[]){false, false, event->other_id == 0});
    PG_RETURN_VOID();
}
