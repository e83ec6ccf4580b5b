#include "compat.h"

#include "catalog/pg_collation.h"
#include "catalog/pg_opfamily.h"
#include "storage/bufmgr.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#include "btree/entry.h"
#include "btree/tree.h"

bool tree_shortcuts_enabled = true;

bool tree_shortcuts_are_on(void)
{
    return tree_shortcuts_enabled && !compat_snapshots_can_expire();
}

Tree tree_open(Relation table, Relation index)
{
    Assert(tree_has_plain_order(index));
    return (Tree){table, index, entry_is_of_leading_numbers(table, index)};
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
