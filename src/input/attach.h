/* Attaching and detaching tables, and following the statements that write them. */
#ifndef UNIRUST_ATTACH_H
#define UNIRUST_ATTACH_H

#include "commands/trigger.h"
#include "utils/jsonb.h"

#include "core/text.h"

/* The arguments of unirust_attach_table(). Only the first three are required. */
typedef struct AttachRequest {
    Oid source;
    const char *entity_type;
    Texts uid_columns;
    const char *perspective;
    const char *valid_from_column;
    const char *valid_to_column;
    const char *valid_column;
    Jsonb *columns;
    bool keep_history;
    bool skip_errors;
    bool expand_json;
} AttachRequest;

/* For these three the caller must own the table, whose writers are kept out until commit. */
extern void attach_table(AttachRequest request);
extern void attach_undo(Oid source, bool delete_records);
extern void attach_sync_again(Oid source);

/* Syncs the table after a schema change, whoever made it. */
extern void attach_follow_reshape(Oid source);
extern void attach_follow_statement(const TriggerData *statement);

#endif
