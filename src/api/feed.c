/* Subscribing to the change feed, and polling it. */
#include "compat.h"

#include "api/function.h"
#include "link/feed.h"

SQL_FUNCTION(unirust_subscribe)
{
    feed_set_subscribed(arg_text(fcinfo, 0, "consumer"), true);
    PG_RETURN_VOID();
}

SQL_FUNCTION(unirust_unsubscribe)
{
    feed_set_subscribed(arg_text(fcinfo, 0, "consumer"), false);
    PG_RETURN_VOID();
}

SQL_FUNCTION(unirust_poll)
{
    Events events = feed_poll(arg_text(fcinfo, 0, "consumer"),
                              PG_ARGISNULL(1) ? PG_INT32_MAX : PG_GETARG_INT32(1));

    rows_begin(fcinfo);
    vector_each (event, events)
        rows_add(fcinfo,
                 (Datum[]){CStringGetTextDatum(event_kind_name(event->kind)),
                           Int64GetDatum(event->entity_id), Int64GetDatum(event->other_id)},
                 (bool[]){false, false, !event_has_other_id(event)});
    PG_RETURN_VOID();
}
