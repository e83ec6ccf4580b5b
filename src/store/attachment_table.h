/* The attachment table: the users' tables that are being followed. SQL functions write it. */
#ifndef UNIRUST_ATTACHMENT_TABLE_H
#define UNIRUST_ATTACHMENT_TABLE_H

#include "core/record.h"
#include "store/store.h"

typedef struct Attachment {
    int id;
    Oid source;
    Identity identity; /* without a uid */
    Texts uid_columns;
    const char *valid_from_column; /* these three may be NULL */
    const char *valid_to_column;
    const char *valid_column;
    Texts columns; /* those that give attributes, and the attribute of each */
    Texts attributes;
    bool keep_history;
    bool skip_errors;
    bool expand_json;
    const char *time_zone;
    const char *date_style;
} Attachment;

/* The attachment of the table, or of a table that it is a partition of; NULL if there is none. */
extern Attachment *attachment_find(Store *store, Oid member);
/* NULL if it has been detached. */
extern Attachment *attachment_with_id(Store *store, int id);
/* Of all the tables that are attached now. */
extern Ints attachment_ids(Store *store);
/*
 * The ids of the attachments that now list any of the tables. It needs no store, so that it waits
 * for nobody. Raises 40001 if a fixed snapshot shows an older state of one of them.
 */
extern Ints attachments_of(Ids tables);
/* Whether any table is attached. This opens no store. */
extern bool attachments_exist(void);

#endif
