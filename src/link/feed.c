#include "compat.h"

#include "core/limits.h"
#include "link/feed.h"
#include "link/tangles.h"
#include "store/followers.h"
#include "store/ontology_table.h"
#include "store/open.h"
#include "store/rights.h"

/*
 * The types that the consumer hears of, in order, with an empty name for every type. Only a role
 * that may write them all may use the consumer, since polling takes its events away.
 */
static Texts types_of_consumer(const Store *store, Text consumer)
{
    Texts types = {0};

    vector_each (subscription, store->followers->subscriptions) {
        if (!text_equal(subscription->consumer, consumer))
            continue;
        if (!rights_allow(RIGHT_WRITE, subscription->entity_type))
            ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
                    errmsg("permission denied for consumer \"%.*s\"", TEXT_ARG(consumer)),
                    errdetail("It hears of entity types that this role may not write."));
        vector_push(types, subscription->entity_type);
    }
    return types;
}

/* For the types that the caller may write, and of which the consumer does not hear yet. */
static void subscribe(Store *store, Text consumer, const Texts *heard)
{
    Text every_type = text_of("");
    const Texts *writable = rights_of_user(RIGHT_WRITE);
    Texts wanted = writable != NULL ? *writable : (Texts){&every_type, 1};

    if (writable == NULL && heard->count > 0 && heard->items[0].length > 0)
        ereport(
            ERROR, errcode(ERRCODE_DUPLICATE_OBJECT),
            errmsg("consumer \"%.*s\" is subscribed to some entity types only", TEXT_ARG(consumer)),
            errhint("Choose another name, or call unirust_unsubscribe() first."));
    if (wanted.count == heard->count)
        return;
    /* This turns away writers whose snapshots would miss the change. */
    ontology_table_save(store, store->ontology);
    vector_each (type, wanted)
        if (!texts_contain(heard, *type))
            subscription_add(store, (Subscription){consumer, *type});
    tangles_keep_events();
}

void feed_set_subscribed(Text consumer, bool subscribed)
{
    limit_check(consumer.length, MAX_NAME_BYTES, "consumer name", " bytes");

    Store *store = store_open(STORE_EXCLUSIVE);
    Texts heard = types_of_consumer(store, consumer);

    if (subscribed) {
        subscribe(store, consumer, &heard);
    } else if (heard.count > 0) {
        ontology_table_save(store, store->ontology);
        subscriber_delete(store, consumer);
    }
    store_close(store);
}

Events feed_poll(Text consumer, int most)
{
    Store *store = store_open(STORE_WRITE);

    /* The statement that polls may read the entities too, and must see what it is told of. */
    store_use_statement_snapshot(store);
    if (types_of_consumer(store, consumer).count == 0)
        ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
                errmsg("consumer \"%.*s\" is not subscribed", TEXT_ARG(consumer)),
                errhint("Call unirust_subscribe() first."));

    Events events = events_take(store, consumer, most);

    store_close(store);
    return events;
}
