#include "compat.h"

#include "store/entity_type_table.h"
#include "store/table_write.h"

enum {
    ENTITY_TYPE_NAME
};

enum {
    ENTITY_TYPE_BY_NAME
};

Texts entity_types(Store *store)
{
    return table_distinct_texts(table_get(store, TABLE_ENTITY_TYPE), ENTITY_TYPE_NAME);
}

void entity_type_add(Store *store, Text name)
{
    Datum values[] = {[ENTITY_TYPE_NAME] = text_to_datum(name)};
    Table *table = table_get(store, TABLE_ENTITY_TYPE);
    RowScan scan = table_search(table, ENTITY_TYPE_BY_NAME, 1, values);

    if (!table_next(&scan))
        table_insert(table, values, NULL);
}
