/* Making the index entry of a row. */
#ifndef UNIRUST_ENTRY_H
#define UNIRUST_ENTRY_H

#include "access/htup_details.h"
#include "access/itup.h"
#include "utils/rel.h"

#include "btree/tree.h"

/* One or two bigints are laid out as a struct is, so they need no index_form_tuple(). */
typedef struct NumberEntry {
    IndexTupleData header;
    int64 numbers[2];
} NumberEntry;

extern void entry_values(Relation table, Relation index, HeapTuple row, Datum *values, bool *nulls);

extern IndexTuple entry_of_any_columns(const Tree *tree, HeapTuple row);

/* It is in `room`, or else allocated. */
static inline IndexTuple entry_of_row(const Tree *tree, HeapTuple row, NumberEntry *room)
{
    const int16 *columns = tree->index->rd_index->indkey.values;
    const int64 *numbers = (const int64 *)GETSTRUCT(row);
    int count = IndexRelationGetNumberOfAttributes(tree->index);

    if (!tree->has_leading_numbers)
        return entry_of_any_columns(tree, row);
    *room = (NumberEntry){{row->t_self, sizeof(IndexTupleData) + count * sizeof(int64)},
                          {numbers[columns[0] - 1], numbers[columns[count - 1] - 1]}};
    return &room->header;
}

#endif
