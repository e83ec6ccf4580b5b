#include "compat.h"

#include "store/row_form.h"
#include "store/term_table.h"

enum {
    TERM_SIGNATURE,
    TERM_RECORD_NUMBER,
    TERM_ENTITY_ID,
    TERM_COLUMNS
};

enum {
    TERM_BY_SIGNATURE_AND_RECORD
};

Ids term_entities(Store *store, int64 term, int limit)
{
    Ids entities = {0};

    if (store->shards == 0)
        return entities;

    RowScan scan =
        table_search_id(table_of_id(store, TABLE_TERM, term), TERM_BY_SIGNATURE_AND_RECORD, term);

    while (entities.count < limit && table_next(&scan))
        vector_push(entities, DatumGetInt64(scan_value(&scan, TERM_ENTITY_ID)));
    return entities;
}

static RowScan search_term(Store *store, int64 term, int64 record_number)
{
    Datum values[] = {Int64GetDatum(term), Int64GetDatum(record_number)};

    return table_search(table_of_id(store, TABLE_TERM, term), TERM_BY_SIGNATURE_AND_RECORD,
                        lengthof(values), values);
}

bool term_exists(Store *store, int64 term, int64 record_number, int64 entity_id)
{
    RowScan scan = search_term(store, term, record_number);

    return table_next(&scan) && DatumGetInt64(scan_value(&scan, TERM_ENTITY_ID)) == entity_id;
}

void term_add(Inserts *inserts, int64 term, int64 record_number, int64 entity_id)
{
    RowForm form = form_begin(&inserts->room, TERM_COLUMNS, 0);

    Assert(inserts->table == TABLE_TERM);
    form_bigint(&form, term);
    form_bigint(&form, record_number);
    form_bigint(&form, entity_id);
    inserts_add(inserts, shard_of_id(inserts->store, term), form_end(&form), (LeafHint){0}, false);
}

bool term_keep_or_delete(Store *store, int64 term, int64 record_number, int64 entity_id)
{
    RowScan scan = search_term(store, term, record_number);

    if (!table_next(&scan))
        return false;
    if (DatumGetInt64(scan_value(&scan, TERM_ENTITY_ID)) == entity_id)
        return true;
    table_delete(scan.table, &scan.slot->tts_tid);
    return false;
}
