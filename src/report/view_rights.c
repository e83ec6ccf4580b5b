/*
 * A security_barrier view takes no join condition down to its indexes, for any reader. Row security
 * does, but the views' owner is exempt from it. So the filter is put where the server puts a row
 * security policy, while the query is planned. The planner then runs it before every condition that
 * is not leakproof, and keeps statistics from those. A reader of every type gets no filter at all.
 */
#include "compat.h"

#include "catalog/namespace.h"
#include "catalog/pg_class.h"
#include "catalog/pg_collation.h"
#include "catalog/pg_operator.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "optimizer/planmain.h"
#include "parser/parsetree.h"
#include "utils/acl.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/plancache.h"

#include "report/view_rights.h"
#include "store/catalog.h"
#include "store/rights.h"

/* Throughout this file, NULL for a list of types stands for every type. */
static const Texts *common_types(const Texts *a, const Texts *b)
{
    if (a == NULL || b == NULL || a == b)
        return a != NULL ? a : b;

    Texts *common = palloc0(sizeof(Texts));

    vector_each (type, *a)
        if (texts_contain(b, *type))
            vector_push(*common, *type);
    return common;
}

/* By name. A user's view that is mistaken for ours can only narrow what a query sees. */
static bool is_our_view(Oid relation)
{
    if (get_rel_relkind(relation) != RELKIND_VIEW)
        return false;

    Oid schema = get_rel_namespace(relation);

    return schema == catalog_get()->home
               ? strncmp(get_rel_name(relation), "unirust_", strlen("unirust_")) == 0
               : schema == get_namespace_oid("unirust_node", false);
}

/*
 * The role may change before the plan runs, and the server checks only the later one. So a role
 * with no rights at all must not get the unfiltered plan of one that has a plain GRANT.
 */
static const Texts *types_through_view(const CompatPermissionCheck *view)
{
    static const Texts none;
    Oid role = OidIsValid(view->checkAsUser) ? view->checkAsUser : GetUserId();
    const Texts *types = rights_of_role(role, RIGHT_READ);

    if (types == NULL && (view->requiredPerms & ACL_SELECT) != 0 &&
        pg_class_aclcheck(view->relid, role, ACL_SELECT) != ACLCHECK_OK &&
        pg_attribute_aclcheck_all(view->relid, role, ACL_SELECT, ACLMASK_ANY) != ACLCHECK_OK)
        return &none;
    return types;
}

/*
 * A view is read with the rights that the server checks it against: inside another view, those of
 * that view's owner. So a tenant cannot pass on more than it has, and SELECT on a golden view is
 * enough. The planner no longer knows which view a table came from, so where a query reads ours as
 * several roles, it sees what all of them may.
 */
static const Texts *readable_types(const PlannerInfo *root)
{
    const Texts *types = NULL;
    bool has_view = false;

    for (; root != NULL; root = root->parent_root) {
        ListCell *cell;

        foreach (cell, compat_permission_checks(root->parse)) {
            const CompatPermissionCheck *check = lfirst(cell);

            if (check->requiredPerms == 0 || !is_our_view(check->relid))
                continue;
            types = common_types(types, types_through_view(check));
            has_view = true;
        }
    }
    if (!has_view)
        ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
                errmsg("the views of unirust must keep their names and their schema"));
    return types;
}

static void expire_plans(Datum unused, int cache, uint32 hash)
{
    ResetPlanCache();
}

/* Every grant and revocation changes the rights on one of these two tokens. */
static void depend_on_rights(PlannerInfo *root)
{
    static bool is_watching;

    if (!is_watching)
        rights_watch_roles(expire_plans);
    is_watching = true;
    root->glob->dependsOnRole = true;
    record_plan_function_dependency(root, rights_token(TENANT_TOKEN));
    record_plan_function_dependency(root, rights_token(READER_TOKEN));
}

static Expr *is_one_of(const Var *column, const Texts *types)
{
    ScalarArrayOpExpr *test = makeNode(ScalarArrayOpExpr);

    test->opno = TextEqualOperator;
    test->opfuncid = F_TEXTEQ;
    test->useOr = true;
    test->inputcollid = C_COLLATION_OID;
    test->args = list_make2(copyObjectImpl(column), makeConst(TEXTARRAYOID, -1, C_COLLATION_OID, -1,
                                                              texts_to_datum(types), false, false));
    test->location = -1;
    return (Expr *)test;
}

/* The branches of a UNION ALL are filtered one by one, which protects their statistics too. */
static void add_filter(PlannerInfo *root, const Var *column, const Texts *types)
{
    ListCell *cell;

    if (!IsA(column, Var) || column->varlevelsup != 0)
        elog(ERROR, "may_read() needs a column of its own query");

    RangeTblEntry *source = rt_fetch(column->varno, root->parse->rtable);

    if (source->rtekind == RTE_SUBQUERY && source->inh) {
        foreach (cell, root->append_rel_list) {
            const AppendRelInfo *branch = lfirst(cell);

            if ((int)branch->parent_relid == column->varno)
                add_filter(root, list_nth(branch->translated_vars, column->varattno - 1), types);
        }
        return;
    }
    /* Or else the reader's conditions would be pushed down past the filter. */
    source->security_barrier = source->rtekind == RTE_SUBQUERY;
    source->securityQuals = lappend(source->securityQuals, is_one_of(column, types));
    root->qual_security_level =
        Max(root->qual_security_level, (Index)list_length(source->securityQuals));
}

Node *view_rights_plan(PlannerInfo *root, Node *argument)
{
    const Texts *types = readable_types(root);

    depend_on_rights(root);
    if (IsA(argument, Const))
        return makeBoolConst(types == NULL, false);
    if (types != NULL)
        add_filter(root, (const Var *)argument, types);
    return makeBoolConst(true, false);
}
