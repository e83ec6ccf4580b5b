#include "compat.h"

#include "catalog/pg_collation.h"
#include "catalog/pg_opfamily.h"
#include "storage/bufmgr.h"
#include "utils/rel.h"

#include "btree/tree.h"

Tree tree_open(Relation table, Relation index)
{
    Assert(tree_has_plain_order(index));
    return (Tree){.table = table, .index = index};
}

bool tree_has_plain_order(Relation index)
{
    return (index->rd_indoption[0] & INDOPTION_DESC) == 0 &&
           (index->rd_opfamily[0] == INTEGER_BTREE_FAM_OID ||
            (index->rd_opfamily[0] == TEXT_BTREE_FAM_OID &&
             index->rd_indcollation[0] == C_COLLATION_OID));
}

void tree_unpin(Tree *tree)
{
    for (int level = 0; level < PINNED_LEVELS; level++) {
        if (tree->path[level] != InvalidBuffer)
            ReleaseBuffer(tree->path[level]);
        tree->path[level] = InvalidBuffer;
    }
}
