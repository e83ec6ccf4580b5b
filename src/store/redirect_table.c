#include "compat.h"

#include "store/followers.h"
#include "store/past_tables.h"
#include "store/redirect_table.h"
#include "store/sorted_writes.h"

enum {
    REDIRECT_OLD_ID,
    REDIRECT_ENTITY_ID,
    REDIRECT_ANCHOR
};

enum {
    REDIRECT_BY_OLD_ID,
    REDIRECT_BY_ENTITY
};

bool entity_find_current(Store *store, int64 id, EntityRow *row)
{
    if (entity_find(store, id, row))
        return true;

    RowScan scan = table_search_id(table_get(store, TABLE_REDIRECT), REDIRECT_BY_OLD_ID, id);

    return table_next(&scan) &&
           entity_find(store, DatumGetInt64(scan_value(&scan, REDIRECT_ENTITY_ID)), row);
}

int64 entity_current_id(Store *store, int64 id)
{
    EntityRow row;

    return entity_find_current(store, id, &row) ? row.id : NO_ENTITY;
}

Redirects redirects_to(Store *store, int64 entity_id)
{
    Redirects redirects = {0};

    if (sorted_writes_show_no_redirects(store))
        return redirects;

    RowScan scan = table_search_id(table_get(store, TABLE_REDIRECT), REDIRECT_BY_ENTITY, entity_id);

    while (table_next(&scan))
        vector_push(redirects,
                    (Redirect){DatumGetInt64(scan_value(&scan, REDIRECT_OLD_ID)), entity_id,
                               DatumGetInt64(scan_value(&scan, REDIRECT_ANCHOR)),
                               scan.slot->tts_tid});
    return redirects;
}

void redirect_insert(Store *store, int64 old_id, int64 entity_id, int64 anchor)
{
    Table *table = table_get(store, TABLE_REDIRECT);
    Datum values[] = {Int64GetDatum(old_id), Int64GetDatum(entity_id), Int64GetDatum(anchor)};

    Assert(old_id != entity_id);
    if (store->followers->audit)
        past_note_redirect(store, old_id, NO_ENTITY);
    sorted_insert(table, old_id, table_form(table, values, NULL));
}

void redirect_delete(Store *store, Redirect *redirect)
{
    if (store->followers->audit)
        past_note_redirect(store, redirect->old_id, redirect->entity_id);
    table_delete(table_get(store, TABLE_REDIRECT), &redirect->tid);
}
