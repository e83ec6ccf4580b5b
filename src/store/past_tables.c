#include "compat.h"

#include "store/audit_commit_table.h"
#include "store/past_tables.h"
#include "store/table_write.h"

/* Both tables begin with these. */
enum {
    PAST_TRANSACTION,
    PAST_POSITION,
    PAST_ID
};

enum {
    RECORD_NUMBER = PAST_ID + 1,
    RECORD_ENTITY_TYPE,
    RECORD_PERSPECTIVE,
    RECORD_UID,
    RECORD_CONTENT,
    RECORD_COLUMNS
};

enum {
    REDIRECT_ENTITY_ID = PAST_ID + 1,
    REDIRECT_COLUMNS
};

static void insert_row(Store *store, TableId table, int64 id, Datum *values, bool *nulls)
{
    /* It orders the rows of one transaction. Those of several are in the order of their commits. */
    static int64 position;

    values[PAST_TRANSACTION] = Int64GetDatum(audit_transaction(store));
    values[PAST_POSITION] = Int64GetDatum(++position);
    values[PAST_ID] = Int64GetDatum(id);
    table_insert(table_get(store, table), values, nulls);
}

void past_note_record(Store *store, int64 entity_id, int64 number, const Identity *identity,
                      Text content)
{
    Datum values[RECORD_COLUMNS] = {[RECORD_NUMBER] = Int64GetDatum(number),
                                    [RECORD_ENTITY_TYPE] = text_to_datum(identity->entity_type),
                                    [RECORD_PERSPECTIVE] = text_to_datum(identity->perspective),
                                    [RECORD_UID] = text_to_datum(identity->uid),
                                    [RECORD_CONTENT] = text_to_datum(content)};

    insert_row(store, TABLE_PAST_RECORD, entity_id, values, NULL);
}

void past_note_absence(Store *store, int64 entity_id, int64 number, Text entity_type)
{
    Datum values[RECORD_COLUMNS] = {
        [RECORD_NUMBER] = Int64GetDatum(number), [RECORD_ENTITY_TYPE] = text_to_datum(entity_type)};
    bool nulls[RECORD_COLUMNS] = {
        [RECORD_PERSPECTIVE] = true, [RECORD_UID] = true, [RECORD_CONTENT] = true};

    insert_row(store, TABLE_PAST_RECORD, entity_id, values, nulls);
}

void past_note_redirect(Store *store, int64 old_id, int64 entity_id)
{
    Datum values[REDIRECT_COLUMNS] = {[REDIRECT_ENTITY_ID] = Int64GetDatum(entity_id)};

    insert_row(store, TABLE_PAST_REDIRECT, old_id, values, NULL);
}
