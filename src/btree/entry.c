#include "compat.h"

#include "catalog/pg_type.h"

#include "btree/entry.h"

bool entry_is_of_leading_numbers(Relation table, Relation index)
{
    int count = IndexRelationGetNumberOfAttributes(index);

    for (int i = 0; i < count; i++)
        for (int column = 0; column < index->rd_index->indkey.values[i]; column++)
            if (TupleDescAttr(RelationGetDescr(table), column)->atttypid != INT8OID ||
                !TupleDescAttr(RelationGetDescr(table), column)->attnotnull)
                return false;
    return count <= 2;
}

void entry_values(Relation table, Relation index, HeapTuple row, Datum *values, bool *nulls)
{
    for (int i = 0; i < IndexRelationGetNumberOfAttributes(index); i++)
        values[i] = heap_getattr(row, index->rd_index->indkey.values[i], RelationGetDescr(table),
                                 &nulls[i]);
}

IndexTuple entry_of_any_columns(const Tree *tree, HeapTuple row)
{
    Datum values[INDEX_MAX_KEYS];
    bool nulls[INDEX_MAX_KEYS];

    entry_values(tree->table, tree->index, row, values, nulls);

    IndexTuple entry = index_form_tuple(RelationGetDescr(tree->index), values, nulls);

    entry->t_tid = row->t_self;
    return entry;
}
