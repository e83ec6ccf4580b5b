#include "compat.h"

#include "access/table.h"
#include "access/xact.h"
#include "catalog/dependency.h"
#include "catalog/pg_authid.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_trigger.h"
#include "commands/trigger.h"
#include "nodes/makefuncs.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/syscache.h"

#include "input/attach_triggers.h"
#include "store/catalog.h"

static const struct {
    char *name;
    int16 event;
} triggers[] = {{"unirust_insert", TRIGGER_TYPE_INSERT},
                {"unirust_update", TRIGGER_TYPE_UPDATE},
                {"unirust_delete", TRIGGER_TYPE_DELETE},
                {"unirust_truncate", TRIGGER_TYPE_TRUNCATE}};

static Oid trigger_function(void)
{
    return GetSysCacheOid3(PROCNAMEARGSNSP, Anum_pg_proc_oid, CStringGetDatum("follow_statement"),
                           PointerGetDatum(buildoidvector(NULL, 0)),
                           ObjectIdGetDatum(catalog_get()->schema));
}

static TriggerTransition *transition_table(char *name, bool is_new)
{
    TriggerTransition *transition = makeNode(TriggerTransition);

    transition->name = name;
    transition->isNew = is_new;
    transition->isTable = true;
    return transition;
}

static CreateTrigStmt *describe_trigger(Oid table, char *name, int16 event)
{
    CreateTrigStmt *trigger = makeNode(CreateTrigStmt);

    trigger->replace = true;
    trigger->trigname = name;
    trigger->relation = makeRangeVar(NULL, get_rel_name(table), -1);
    trigger->timing = TRIGGER_TYPE_AFTER;
    trigger->events = event;
    if (event & (TRIGGER_TYPE_UPDATE | TRIGGER_TYPE_DELETE))
        trigger->transitionRels = list_make1(transition_table("unirust_old", false));
    if (event & (TRIGGER_TYPE_UPDATE | TRIGGER_TYPE_INSERT))
        trigger->transitionRels =
            lappend(trigger->transitionRels, transition_table("unirust_new", true));
    return trigger;
}

/*
 * The server wants one role with rights on both the table and the function, which only a superuser
 * is sure to have. No user's code runs meanwhile, and after an error the abort restores the user.
 */
void triggers_add(Oid table)
{
    Oid function = trigger_function();
    Oid user;
    int security;

    GetUserIdAndSecContext(&user, &security);
    SetUserIdAndSecContext(BOOTSTRAP_SUPERUSERID, security | SECURITY_LOCAL_USERID_CHANGE);
    for (size_t i = 0; i < lengthof(triggers); i++) {
        CreateTrigger(describe_trigger(table, triggers[i].name, triggers[i].event), NULL, table,
                      InvalidOid, InvalidOid, InvalidOid, function, InvalidOid, NULL, false, false);
        CommandCounterIncrement();
    }
    SetUserIdAndSecContext(user, security);
}

void triggers_drop(Oid table)
{
    Relation relation = try_table_open(table, AccessExclusiveLock);

    if (relation == NULL)
        return;

    Oid function = trigger_function();
    const TriggerDesc *present = relation->trigdesc;
    ObjectAddresses *ours = new_object_addresses();

    for (int i = 0; present != NULL && i < present->numtriggers; i++)
        if (present->triggers[i].tgfoid == function)
            add_exact_object_address(
                &(ObjectAddress){TriggerRelationId, present->triggers[i].tgoid}, ours);
    table_close(relation, NoLock);
    performMultipleDeletions(ours, DROP_RESTRICT, PERFORM_DELETION_INTERNAL);
    CommandCounterIncrement();
}
