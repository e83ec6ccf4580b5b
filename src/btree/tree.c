#include "compat.h"

#include "access/nbtree.h"
#include "catalog/pg_collation.h"
#include "catalog/pg_opfamily.h"
#include "catalog/pg_type.h"
#include "storage/bufmgr.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#include "btree/tree.h"

bool tree_shortcuts_enabled = true;

bool tree_shortcuts_are_on(void)
{
    return tree_shortcuts_enabled && !compat_snapshots_can_expire();
}

static bool has_leading_numbers(Relation table, Relation index)
{
    int count = IndexRelationGetNumberOfAttributes(index);

    for (int i = 0; i < count; i++)
        for (int column = 0; column < index->rd_index->indkey.values[i]; column++)
            if (TupleDescAttr(RelationGetDescr(table), column)->atttypid != INT8OID ||
                !TupleDescAttr(RelationGetDescr(table), column)->attnotnull)
                return false;
    return count <= 2;
}

static bool has_leading_texts(Relation table, Relation index)
{
    const int16 *columns = index->rd_index->indkey.values;
    int first = columns[0] - 1;

    for (int i = 0; i < first + IndexRelationGetNumberOfAttributes(index); i++) {
        Form_pg_attribute column = TupleDescAttr(RelationGetDescr(table), i);

        if (!column->attnotnull || column->atttypid != (i < first ? INT8OID : TEXTOID) ||
            (i >= first && columns[i - first] != i + 1))
            return false;
    }
    return true;
}

Tree tree_open(Relation table, Relation index)
{
    Assert(tree_has_plain_order(index));
    return (Tree){table, index, has_leading_numbers(table, index), has_leading_texts(table, index),
                  .spare_bytes = BTGetTargetPageFreeSpace(index)};
}

void tree_leave_room(Tree *tree)
{
    tree->spare_bytes = Max(tree->spare_bytes, BLCKSZ / 3);
}

bool tree_has_plain_order(Relation index)
{
    for (int i = 0; i < IndexRelationGetNumberOfKeyAttributes(index); i++)
        if (index->rd_indoption[i] != 0 || (index->rd_opfamily[i] != INTEGER_BTREE_FAM_OID &&
                                            (index->rd_opfamily[i] != TEXT_BTREE_FAM_OID ||
                                             index->rd_indcollation[i] != C_COLLATION_OID)))
            return false;
    return true;
}

void tree_unpin(Tree *tree)
{
    for (int level = 0; level < PINNED_LEVELS; level++) {
        if (tree->path[level] != InvalidBuffer)
            ReleaseBuffer(tree->path[level]);
        tree->path[level] = InvalidBuffer;
    }
}
