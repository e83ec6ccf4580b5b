#include "compat.h"

#include "access/htup_details.h"
#include "catalog/pg_am.h"
#include "nodes/primnodes.h"
#include "utils/rel.h"

#include "btree/tree.h"
#include "store/shape.h"

static bool has_columns(Relation table, const Oid *types)
{
    TupleDesc columns = RelationGetDescr(table);

    for (int i = 0; types[0] != InvalidOid && i <= columns->natts; i++)
        if (types[i] != (i < columns->natts ? TupleDescAttr(columns, i)->atttypid : InvalidOid))
            return false;
    return true;
}

void shape_check_columns(Relation table, TableId id)
{
    if (table->rd_rel->relam != HEAP_TABLE_AM_OID || !has_columns(table, table_shapes[id].types))
        ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
                errmsg("\"%s\" does not have the form that unirust needs",
                       RelationGetRelationName(table)),
                errdetail("The extension's tables must keep their own columns, in a heap."));
}

void shape_check_no_triggers(Relation table)
{
    if (table->trigdesc != NULL)
        ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
                errmsg("cannot write to \"%s\" while it has trigger \"%s\"",
                       RelationGetRelationName(table), table->trigdesc->triggers[0].tgname),
                errdetail("Writes to the tables of unirust fire no triggers."),
                errhint("Drop the trigger."));
}

/* Whether the index is of the rows in which the column is not null, or of all if that is 0. */
static bool has_predicate(Relation index, int column)
{
    bool is_partial = !heap_attisnull(index->rd_indextuple, Anum_pg_index_indpred, NULL);

    if (!is_partial || column == 0)
        return is_partial == (column != 0);

    List *conditions = RelationGetIndexPredicate(index);
    const NullTest *test = list_length(conditions) == 1 ? linitial(conditions) : NULL;

    return test != NULL && IsA(test, NullTest) && test->nulltesttype == IS_NOT_NULL &&
           IsA(test->arg, Var) && ((const Var *)test->arg)->varattno == column;
}

bool shape_has_index(TableId id, int position, Relation index)
{
    const IndexShape *shape = &table_shapes[id].indexes[position];
    Form_pg_index form = index->rd_index;

    if (index->rd_rel->relam != BTREE_AM_OID || form->indnatts > MAX_INDEX_COLUMNS ||
        shape->columns[form->indnatts] != 0 ||
        form->indnatts - form->indnkeyatts != shape->included)
        return false;
    /* An expression has no column number. */
    for (int i = 0; i < form->indnatts; i++)
        if (form->indkey.values[i] == 0 || form->indkey.values[i] != shape->columns[i])
            return false;
    return tree_has_plain_order(index) && has_predicate(index, shape->required);
}

void shape_refuse_missing_index(Relation table, TableId id, int position)
{
    ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
            errmsg("\"%s\" lacks an index that unirust needs", RelationGetRelationName(table)),
            errdetail("The index is on %s.", table_shapes[id].indexes[position].definition),
            errhint("If a restore is under way, wait for it to finish. Otherwise run "
                    "unirust_rebuild()."));
}
