#include "compat.h"

#include "store/orphan_table.h"
#include "store/override_table.h"
#include "store/table_write.h"
#include "store/value_override_table.h"

enum {
    ORPHAN_ENTITY_TYPE,
    ORPHAN_PERSPECTIVE,
    ORPHAN_UID,
    ORPHAN_ENTITY_ID
};

enum {
    ORPHAN_BY_IDENTITY,
    ORPHAN_BY_ENTITY
};

static void forget(Store *store, const Identity *identity)
{
    RowScan scan =
        table_search_identity(table_get(store, TABLE_ORPHAN), ORPHAN_BY_IDENTITY, identity);

    /* A row that another transaction has is one that it is deleting. */
    while (table_next(&scan))
        table_try_delete(&scan);
}

static void set_entity(Store *store, const Identity *identity, int64 entity_id)
{
    Datum values[] = {[ORPHAN_ENTITY_TYPE] = text_to_datum(identity->entity_type),
                      [ORPHAN_PERSPECTIVE] = text_to_datum(identity->perspective),
                      [ORPHAN_UID] = text_to_datum(identity->uid),
                      [ORPHAN_ENTITY_ID] = Int64GetDatum(entity_id)};

    forget(store, identity);
    table_insert(table_get(store, TABLE_ORPHAN), values, NULL);
}

void orphan_note(Store *store, const RecordRow *row)
{
    if (content_has_overrides(row_stored_content(row)) ||
        overrides_of_record(store, &row->identity).count > 0)
        set_entity(store, &row->identity, row->entity_id);
}

void orphans_pass_on(Store *store, int64 old_id, int64 entity_id)
{
    RowScan scan = table_search_id(table_get(store, TABLE_ORPHAN), ORPHAN_BY_ENTITY, old_id);
    VECTOR(Identity) orphans = {0};

    while (table_next(&scan))
        vector_push(orphans,
                    (Identity){scan_text(&scan, ORPHAN_ENTITY_TYPE),
                               scan_text(&scan, ORPHAN_PERSPECTIVE), scan_text(&scan, ORPHAN_UID)});
    vector_each (identity, orphans)
        set_entity(store, identity, entity_id);
}

void orphan_release(Store *store, const Identity *identity)
{
    if (overrides_of_record(store, identity).count == 0 &&
        value_overrides_of_record(store, identity).count == 0)
        forget(store, identity);
}
