#include "compat.h"

#include "core/limits.h"
#include "link/feed.h"
#include "link/tangles.h"
#include "store/ontology_table.h"
#include "store/open.h"
#include "store/subscriber_table.h"

static bool is_subscribed(Store *store, Text consumer)
{
    Texts consumers = subscribers(store);

    return texts_contain(&consumers, consumer);
}

void feed_set_subscribed(Text consumer, bool subscribed)
{
    limit_check(consumer.length, MAX_NAME_BYTES, "consumer name", " bytes");

    Store *store = store_open(STORE_EXCLUSIVE);

    if (is_subscribed(store, consumer) != subscribed) {
        /* This turns away writers whose snapshots would miss the change. */
        ontology_table_save(store, store->ontology);
        if (subscribed) {
            subscriber_add(store, consumer);
            tangles_keep_events();
        } else {
            subscriber_delete(store, consumer);
        }
    }
    store_close(store);
}

Events feed_poll(Text consumer, int most)
{
    Store *store = store_open(STORE_WRITE);

    /* The statement that polls may read the entities too, and must see what it is told of. */
    store_use_statement_snapshot(store);
    if (!is_subscribed(store, consumer))
        ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
                errmsg("consumer \"%.*s\" is not subscribed", TEXT_ARG(consumer)),
                errhint("Call unirust_subscribe() first."));

    Events events = events_take(store, consumer, most);

    store_close(store);
    return events;
}
