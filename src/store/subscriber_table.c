#include "compat.h"

#include "catalog/pg_type.h"

#include "store/owner_sql.h"
#include "store/subscriber_table.h"
#include "store/table_write.h"

enum {
    SUBSCRIBER_CONSUMER,
    SUBSCRIBER_ENTITY_TYPE
};

static int compare_subscriptions(const void *a, const void *b)
{
    const Subscription *first = a;
    const Subscription *second = b;
    int order = text_compare(first->entity_type, second->entity_type);

    return order != 0 ? order : text_compare(first->consumer, second->consumer);
}

Subscriptions subscriptions(Store *store)
{
    RowScan scan = table_scan(table_get(store, TABLE_SUBSCRIBER));
    Subscriptions all = {0};

    while (table_next(&scan))
        vector_push(all, (Subscription){scan_text(&scan, SUBSCRIBER_CONSUMER),
                                        scan_is_null(&scan, SUBSCRIBER_ENTITY_TYPE)
                                            ? text_of("")
                                            : scan_text(&scan, SUBSCRIBER_ENTITY_TYPE)});
    table_scan_end(&scan);
    vector_sort_unique(all, compare_subscriptions);
    return all;
}

static void add_consumers(Texts *consumers, const Subscriptions *all, Text entity_type)
{
    int i = LOWER_BOUND(place, 0, all->count,
                        text_compare(all->items[place].entity_type, entity_type) < 0);

    for (; i < all->count && text_equal(all->items[i].entity_type, entity_type); i++)
        vector_push(*consumers, all->items[i].consumer);
}

Texts subscribers_to(const Subscriptions *all, Text entity_type)
{
    Texts consumers = {0};

    Assert(entity_type.length > 0);
    add_consumers(&consumers, all, text_of(""));
    add_consumers(&consumers, all, entity_type);
    return consumers;
}

void subscription_add(Store *store, Subscription subscription)
{
    Datum values[] = {[SUBSCRIBER_CONSUMER] = text_to_datum(subscription.consumer),
                      [SUBSCRIBER_ENTITY_TYPE] = text_to_datum(subscription.entity_type)};
    bool nulls[] = {[SUBSCRIBER_ENTITY_TYPE] = subscription.entity_type.length == 0};

    Assert(store->access >= STORE_EXCLUSIVE);
    table_insert(table_get(store, TABLE_SUBSCRIBER), values, nulls);
}

void subscriber_delete(Store *store, Text consumer)
{
    Assert(store->access >= STORE_EXCLUSIVE);
    owner_sql_run_with("WITH gone AS (DELETE FROM unirust_internal.subscriber WHERE consumer = $1) "
                       "DELETE FROM unirust_internal.change WHERE consumer = $1",
                       1, &(Oid){TEXTOID}, &(Datum){text_to_datum(consumer)}, NULL);
}
