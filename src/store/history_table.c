#include "compat.h"

#include "store/audit_commit_table.h"
#include "store/history_table.h"
#include "store/table_write.h"

enum {
    HISTORY_TRANSACTION,
    HISTORY_POSITION,
    HISTORY_ROLE,
    HISTORY_KIND,
    HISTORY_ENTITY_TYPE,
    HISTORY_ENTITY_ID,
    HISTORY_OTHER_ID,
    HISTORY_CAUSE,
    HISTORY_PERSPECTIVE,
    HISTORY_UID,
    HISTORY_RULE,
    HISTORY_COLUMNS
};

enum {
    HISTORY_BY_TRANSACTION_AND_POSITION
};

void history_add(Store *store, Text entity_type, Event event, int64 position, const char *cause)
{
    bool has_record = event.record != NULL;
    Datum values[] = {
        [HISTORY_TRANSACTION] = Int64GetDatum(audit_transaction(store)),
        [HISTORY_POSITION] = Int64GetDatum(position),
        [HISTORY_ROLE] = CStringGetTextDatum(GetUserNameFromId(GetUserId(), false)),
        [HISTORY_KIND] = CStringGetTextDatum(event.is_new ? "made" : event_kind_name(event.kind)),
        [HISTORY_ENTITY_TYPE] = text_to_datum(entity_type),
        [HISTORY_ENTITY_ID] = Int64GetDatum(event.entity_id),
        [HISTORY_OTHER_ID] = Int64GetDatum(event.other_id),
        [HISTORY_CAUSE] = CStringGetTextDatum(cause),
        [HISTORY_PERSPECTIVE] = has_record ? text_to_datum(event.record->perspective) : 0,
        [HISTORY_UID] = has_record ? text_to_datum(event.record->uid) : 0,
        [HISTORY_RULE] = event.rule != NULL ? CStringGetTextDatum(event.rule) : 0};
    bool nulls[HISTORY_COLUMNS] = {[HISTORY_OTHER_ID] = !event_has_other_id(&event),
                                   [HISTORY_PERSPECTIVE] = !has_record,
                                   [HISTORY_UID] = !has_record,
                                   [HISTORY_RULE] = event.rule == NULL};

    table_insert(table_get(store, TABLE_HISTORY), values, nulls);
}

void history_withdraw(Store *store, const Ids *positions)
{
    vector_each (position, *positions) {
        RowScan scan = table_search(
            table_get(store, TABLE_HISTORY), HISTORY_BY_TRANSACTION_AND_POSITION, 2,
            (Datum[]){Int64GetDatum(audit_transaction(store)), Int64GetDatum(*position)});

        if (table_next(&scan))
            table_try_delete(&scan);
    }
}
