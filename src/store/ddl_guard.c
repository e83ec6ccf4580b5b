#include "compat.h"

#include "catalog/namespace.h"
#include "catalog/pg_class.h"
#include "commands/extension.h"
#include "nodes/parsenodes.h"
#include "utils/lsyscache.h"

#include "store/catalog.h"
#include "store/ddl_guard.h"

/* Its kind, or zero if the name is not that of a table, view or sequence of the extension's. */
static char internal_table_kind(const RangeVar *name)
{
    Oid relation = name != NULL ? RangeVarGetRelid(name, NoLock, true) : InvalidOid;
    char kind = get_rel_relkind(relation);

    if (kind == RELKIND_INDEX || kind == RELKIND_PARTITIONED_INDEX ||
        get_rel_namespace(relation) != get_namespace_oid(INTERNAL_SCHEMA, true))
        return 0;
    return kind;
}

static void refuse(const RangeVar *table, const char *what, const char *why, const char *hint)
{
    ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
            errmsg("cannot %s \"%s\", a table of unirust", what, table->relname),
            errdetail("%s", why), hint != NULL ? errhint("%s", hint) : 0);
}

static void check_new_index(const RangeVar *table)
{
    if (internal_table_kind(table) == RELKIND_PARTITIONED_TABLE)
        refuse(table, "add an index or a constraint to",
               "A dump would not restore, and dropping the index could drop the shards' own.",
               psprintf("Put it on each shard, such as %s_0.", table->relname));
}

static void check_new_trigger(const RangeVar *table)
{
    if (internal_table_kind(table) != 0)
        refuse(table, "add a trigger to",
               "Writes to it fire no triggers, so a tool such as pg_repack would lose them.",
               "Follow changes with unirust_subscribe(). Reclaim space with VACUUM FULL or "
               "REINDEX CONCURRENTLY.");
}

static void check_change_of_form(const RangeVar *table)
{
    if (internal_table_kind(table) != 0)
        refuse(table, "change the form of",
               "It must keep its name and columns, and stay a logged heap.", NULL);
}

/* Only what an index enforces at once is enforced, and a dump must restore. */
static void check_new_constraint(const RangeVar *table, const Constraint *constraint)
{
    check_new_index(table);
    if (internal_table_kind(table) != 0 &&
        (constraint->deferrable ||
         (constraint->contype != CONSTR_UNIQUE && constraint->contype != CONSTR_PRIMARY)))
        refuse(table, "add this constraint to",
               "Writes to it check no constraint but a unique one.", NULL);
}

static void check_alteration(const AlterTableStmt *command)
{
    ListCell *cell;

    foreach (cell, command->cmds) {
        const AlterTableCmd *change = lfirst_node(AlterTableCmd, cell);
        AlterTableType type = change->subtype;

        if (type == AT_AddConstraint)
            check_new_constraint(command->relation, castNode(Constraint, change->def));
        if (type == AT_AddColumn || type == AT_DropColumn || type == AT_AlterColumnType ||
            type == AT_SetNotNull || type == AT_SetUnLogged || type == AT_SetAccessMethod)
            check_change_of_form(command->relation);
    }
}

void ddl_guard_check(const Node *command)
{
    if (creating_extension)
        return;
    /* So that sessions which have the old library notice the new version. */
    if (IsA(command, AlterExtensionStmt))
        catalog_announce_change();
    else if (IsA(command, IndexStmt))
        check_new_index(((const IndexStmt *)command)->relation);
    else if (IsA(command, CreateTrigStmt))
        check_new_trigger(((const CreateTrigStmt *)command)->relation);
    else if (IsA(command, AlterTableStmt))
        check_alteration((const AlterTableStmt *)command);
    else if (IsA(command, RenameStmt))
        check_change_of_form(((const RenameStmt *)command)->relation);
    else if (IsA(command, AlterObjectSchemaStmt))
        check_change_of_form(((const AlterObjectSchemaStmt *)command)->relation);
}
