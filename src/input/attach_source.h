/* Reading an attached table, as its owner and under the settings it was attached with. */
#ifndef UNIRUST_ATTACH_SOURCE_H
#define UNIRUST_ATTACH_SOURCE_H

#include "commands/trigger.h"

#include "input/query_rows.h"
#include "store/attachment_table.h"

/*
 * The records that the table now gives for the uids that a statement wrote, or for all its rows if
 * `statement` is NULL.
 */
extern QueryRows *source_present(const Attachment *attachment, const TriggerData *statement,
                                 Intake *intake);
/* The identities that had rows before the statement; NULL if it only added rows. */
extern QueryRows *source_former(const Attachment *attachment, const TriggerData *statement);
/* The identities of the stored records that came from the table. */
extern QueryRows *source_stored(const Attachment *attachment, Store *store);
/* Whether the table itself keeps two transactions from writing one uid at once. */
extern bool source_has_unique_uid(const Attachment *attachment);

#endif
