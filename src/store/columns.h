/* The positions of columns and indexes, and the two ways that tables are searched. */
#ifndef UNIRUST_COLUMNS_H
#define UNIRUST_COLUMNS_H

#include "core/record.h"
#include "store/table.h"

enum {
    RECORD_NUMBER,
    RECORD_ENTITY_ID,
    RECORD_UID,
    RECORD_PERSPECTIVE,
    RECORD_ENTITY_TYPE,
    RECORD_VALID,
    RECORD_CONTENT,
    RECORD_ATTACHMENT,
    RECORD_COLUMNS
};
enum {
    RECORD_BY_IDENTITY,
    RECORD_BY_ENTITY
};
enum {
    ENTITY_ID,
    ENTITY_RECORD_COUNT,
    ENTITY_VERSION,
    ENTITY_CONTESTED,
    ENTITY_TYPE,
    ENTITY_SUMMARY,
    ENTITY_COLUMNS
};
enum {
    KEY_SIGNATURE,
    KEY_SIGNATURE_HIGH,
    KEY_ENTITY_ID,
    KEY_HOLDERS,
    KEY_PERIODS,
    KEY_COLUMNS
};
enum {
    TERM_SIGNATURE,
    TERM_RECORD_NUMBER,
    TERM_ENTITY_ID
};
enum {
    REDIRECT_OLD_ID,
    REDIRECT_ENTITY_ID,
    REDIRECT_ANCHOR
};
enum {
    REDIRECT_BY_OLD_ID,
    REDIRECT_BY_ENTITY
};
enum {
    OVERRIDE_ID,
    OVERRIDE_KIND,
    OVERRIDE_ENTITY_TYPE,
    OVERRIDE_PERSPECTIVE_A,
    OVERRIDE_UID_A,
    OVERRIDE_PERSPECTIVE_B,
    OVERRIDE_UID_B
};
enum {
    OVERRIDE_BY_ID,
    OVERRIDE_BY_A,
    OVERRIDE_BY_B
};

extern RowScan search_identity(Table *table, int index, const Identity *identity);
extern RowScan search_id(Table *table, int index, int64 id);

#endif
