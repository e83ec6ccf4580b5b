#include "compat.h"

#include "catalog/pg_type.h"

#include "store/owner_sql.h"
#include "store/subscriber_table.h"
#include "store/table_write.h"

enum {
    SUBSCRIBER_CONSUMER
};

Texts subscribers(Store *store)
{
    return table_distinct_texts(table_get(store, TABLE_SUBSCRIBER), SUBSCRIBER_CONSUMER);
}

void subscriber_add(Store *store, Text consumer)
{
    Datum values[] = {[SUBSCRIBER_CONSUMER] = text_to_datum(consumer)};

    Assert(store->access >= STORE_EXCLUSIVE);
    table_insert(table_get(store, TABLE_SUBSCRIBER), values, NULL);
}

void subscriber_delete(Store *store, Text consumer)
{
    Assert(store->access >= STORE_EXCLUSIVE);
    owner_sql_run_with("WITH gone AS (DELETE FROM unirust_internal.subscriber WHERE consumer = $1) "
                       "DELETE FROM unirust_internal.change WHERE consumer = $1",
                       1, &(Oid){TEXTOID}, &(Datum){text_to_datum(consumer)}, NULL);
}
