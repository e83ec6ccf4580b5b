/* Making an attached table's records agree with its rows. */
#ifndef UNIRUST_ATTACH_SYNC_H
#define UNIRUST_ATTACH_SYNC_H

#include "input/attach_source.h"
#include "link/call.h"

/* For the uids that the statement wrote. */
extern void sync_statement(Call *call, const Attachment *attachment, const TriggerData *statement);
/* For every row. Those of the `stored` records that have no row are deleted. */
extern void sync_table(Call *call, const Attachment *attachment, StoredRecords stored);
/* Deletes the table's records, history and all. */
extern void sync_erase(Call *call, const Attachment *attachment);

#endif
