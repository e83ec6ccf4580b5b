#include "compat.h"

#include "store/entity_type_table.h"
#include "store/table_write.h"

enum {
    ENTITY_TYPE_NAME
};

Texts entity_types(Store *store)
{
    return table_distinct_texts(table_get(store, TABLE_ENTITY_TYPE), ENTITY_TYPE_NAME);
}

void entity_type_add(Store *store, Text name)
{
    Datum values[] = {[ENTITY_TYPE_NAME] = text_to_datum(name)};

    table_insert(table_get(store, TABLE_ENTITY_TYPE), values, NULL);
}
