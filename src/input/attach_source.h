/* Reading an attached table, as its owner and under the settings it was attached with. */
#ifndef UNIRUST_ATTACH_SOURCE_H
#define UNIRUST_ATTACH_SOURCE_H

#include "commands/trigger.h"

#include "input/query_rows.h"
#include "store/attachment_table.h"

typedef enum StoredRecords {
    STORED_NONE,
    STORED_OWN, /* those that came from the table while it was attached as it is now */
    STORED_OWN_AND_LEFT_BEHIND /* also those of its type and perspective whose table is detached */
} StoredRecords;

/*
 * The records that the table now gives for the uids that a statement wrote, or for all its rows if
 * `statement` is NULL.
 */
extern QueryRows *source_present(const Attachment *attachment, const TriggerData *statement,
                                 Intake *intake);
/* The identities that had rows before the statement; NULL if it only added rows. */
extern QueryRows *source_former(const Attachment *attachment, const TriggerData *statement);
/* The identities of some stored records. */
extern QueryRows *source_stored(const Attachment *attachment, Store *store, StoredRecords which);
/* Whether it has a row with one of the uids, which are in order. It reads the whole table. */
extern bool source_has_any_uid(const Attachment *attachment, const Texts *uids);
/* Whether the table itself keeps two transactions from writing one uid at once. */
extern bool source_has_unique_uid(const Attachment *attachment);

#endif
