#include "compat.h"

#include "btree/entry.h"

void entry_values(Relation table, Relation index, HeapTuple row, Datum *values, bool *nulls)
{
    for (int i = 0; i < IndexRelationGetNumberOfAttributes(index); i++)
        values[i] = heap_getattr(row, index->rd_index->indkey.values[i], RelationGetDescr(table),
                                 &nulls[i]);
}

/* Short texts have no padding, so an entry has the same bytes as the row. NULL if one is long. */
static IndexTuple entry_of_short_texts(const Tree *tree, HeapTuple row)
{
    const char *start = (const char *)GETSTRUCT(row) +
                        (tree->index->rd_index->indkey.values[0] - 1) * sizeof(int64);
    const char *end = start;

    for (int i = 0; i < IndexRelationGetNumberOfAttributes(tree->index); i++) {
        if (!VARATT_IS_SHORT(end) || VARATT_IS_EXTERNAL(end))
            return NULL;
        end += VARSIZE_SHORT(end);
    }

    Size size = MAXALIGN(sizeof(IndexTupleData) + (end - start));
    IndexTuple entry = palloc(size);

    memset((char *)entry + size - MAXIMUM_ALIGNOF, 0, MAXIMUM_ALIGNOF);
    *entry = (IndexTupleData){row->t_self, (uint16)(size | INDEX_VAR_MASK)};
    memcpy(entry + 1, start, end - start);
    return entry;
}

IndexTuple entry_of_any_columns(const Tree *tree, HeapTuple row)
{
    IndexTuple entry = tree->has_leading_texts ? entry_of_short_texts(tree, row) : NULL;
    Datum values[INDEX_MAX_KEYS];
    bool nulls[INDEX_MAX_KEYS];

    if (entry != NULL)
        return entry;
    entry_values(tree->table, tree->index, row, values, nulls);
    entry = index_form_tuple(RelationGetDescr(tree->index), values, nulls);
    entry->t_tid = row->t_self;
    return entry;
}
