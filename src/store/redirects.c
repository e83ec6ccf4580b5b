#include "compat.h"

#include "store/columns.h"
#include "store/redirects.h"

Redirects redirects_to(Store *store, int64 entity_id)
{
    RowScan scan = search_id(table_get(store, TABLE_REDIRECT, 0), REDIRECT_BY_ENTITY, entity_id);
    Redirects redirects = {0};

    while (table_next(&scan))
        vector_push(redirects,
                    (Redirect){DatumGetInt64(scan_value(&scan, REDIRECT_OLD_ID)), entity_id,
                               DatumGetInt64(scan_value(&scan, REDIRECT_ANCHOR)),
                               scan.slot->tts_tid});
    return redirects;
}

void redirect_insert(Store *store, int64 old_id, int64 entity_id, int64 anchor)
{
    Datum values[] = {Int64GetDatum(old_id), Int64GetDatum(entity_id), Int64GetDatum(anchor)};

    table_insert(table_get(store, TABLE_REDIRECT, 0), values, NULL);
}

void redirect_delete(Store *store, Redirect *redirect)
{
    table_delete(table_get(store, TABLE_REDIRECT, 0), &redirect->tid);
}
