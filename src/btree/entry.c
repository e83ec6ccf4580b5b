#include "compat.h"

#include "btree/entry.h"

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
