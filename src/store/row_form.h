/*
 * Making a row of a large table, column by column. It has the bytes that heap_form_tuple() would
 * give, at a third of the cost, as the types are known.
 */
#ifndef UNIRUST_ROW_FORM_H
#define UNIRUST_ROW_FORM_H

#include "access/htup_details.h"

#include "core/text.h"

/* With so few, a bitmap of nulls fits into the padding of the header. */
#define FORM_MOST_COLUMNS 8
#define FORM_HEADER_BYTES MAXALIGN(SizeofHeapTupleHeader + BITMAPLEN(FORM_MOST_COLUMNS))
/* Of a number, and the padding after it. */
#define FORM_COLUMN_BYTES 8
#define FORM_LARGEST_ROOM (8 * 1024)

/* Memory in which rows follow one another with no gaps. They cannot be freed singly. */
typedef struct RowRoom {
    char *next;
    Size left;
    Size used;
} RowRoom;

typedef struct RowForm {
    RowRoom *room;
    HeapTuple row;
    char *data;
    int length; /* of the data so far */
    int columns;
    uint8 present; /* a bit for each column that is not null */
    uint16 flags;
} RowForm;

/* What a text needs beyond a number's room, with its length before it and padding after it. */
static inline int form_text_bytes(Text value)
{
    return VARHDRSZ + value.length + MAXIMUM_ALIGNOF - 1 - FORM_COLUMN_BYTES;
}

static inline void room_reserve(RowRoom *room, Size bytes)
{
    if (room->next == NULL || room->left < bytes) {
        room->left = Max(bytes, Min(room->used, FORM_LARGEST_ROOM));
        room->next = palloc(room->left);
    }
    __builtin_prefetch(room->next + 4 * PG_CACHE_LINE_SIZE, true);
}

static inline void room_advance(RowRoom *room, Size bytes)
{
    *room = (RowRoom){room->next + bytes, room->left - bytes, room->used + bytes};
}

/* `text_bytes` is that of all the texts together. */
static inline RowForm form_begin(RowRoom *room, int columns, int text_bytes)
{
    Assert(columns <= FORM_MOST_COLUMNS);
    room_reserve(room, MAXALIGN(HEAPTUPLESIZE + FORM_HEADER_BYTES + columns * FORM_COLUMN_BYTES +
                                (Size)text_bytes));
    return (RowForm){room, (HeapTuple)room->next, room->next + HEAPTUPLESIZE + FORM_HEADER_BYTES};
}

/* Returns where the column's bytes go. */
static inline void *form_column(RowForm *form, int alignment, int bytes)
{
    if (alignment > 1)
        memset(form->data + form->length, 0, sizeof(int64));
    form->length = (int)TYPEALIGN(alignment, form->length) + bytes;
    form->present |= 1 << form->columns++;
    return form->data + form->length - bytes;
}

static inline void form_bigint(RowForm *form, int64 value)
{
    *(int64 *)form_column(form, ALIGNOF_DOUBLE, sizeof(value)) = value;
}

static inline void form_int(RowForm *form, int32 value)
{
    *(int32 *)form_column(form, ALIGNOF_INT, sizeof(value)) = value;
}

static inline void form_boolean(RowForm *form, bool value)
{
    *(bool *)form_column(form, 1, sizeof(value)) = value;
}

/* Serves for a bytea too, and for any short value of another type with a variable length. */
static inline void form_text(RowForm *form, Text value)
{
    bool is_short = VARHDRSZ_SHORT + value.length <= VARATT_SHORT_MAX;
    int bytes = (int)(is_short ? VARHDRSZ_SHORT : VARHDRSZ) + value.length;
    char *column = form_column(form, is_short ? 1 : ALIGNOF_INT, bytes);

    if (is_short)
        SET_VARSIZE_SHORT(column, bytes);
    else
        SET_VARSIZE(column, bytes);
    memcpy(column + bytes - value.length, value.data, value.length);
    form->flags |= HEAP_HASVARWIDTH;
}

static inline void form_null(RowForm *form)
{
    form->columns++;
    form->flags |= HEAP_HASNULL;
}

static inline HeapTuple form_end(const RowForm *form)
{
    HeapTupleHeader header = memset(form->data - FORM_HEADER_BYTES, 0, FORM_HEADER_BYTES);

    room_advance(form->room, MAXALIGN(HEAPTUPLESIZE + FORM_HEADER_BYTES + form->length));
    *form->row = (HeapTupleData){FORM_HEADER_BYTES + form->length, .t_data = header};
    ItemPointerSetInvalid(&form->row->t_self);
    ItemPointerSetInvalid(&header->t_ctid);
    HeapTupleHeaderSetNatts(header, form->columns);
    header->t_infomask = form->flags;
    header->t_hoff = FORM_HEADER_BYTES;
    if ((form->flags & HEAP_HASNULL) != 0)
        header->t_bits[0] = form->present;
    return form->row;
}

/* Of a row that form_end() gave. It is quick if the compiler knows its bytes, padding included. */
static inline HeapTuple form_copy(RowRoom *room, HeapTuple row, Size bytes)
{
    Assert(bytes == MAXALIGN(row->t_len));
    room_reserve(room, HEAPTUPLESIZE + bytes);

    HeapTuple copy = memcpy(room->next, row, HEAPTUPLESIZE + bytes);

    copy->t_data = (HeapTupleHeader)(room->next + HEAPTUPLESIZE);
    room_advance(room, HEAPTUPLESIZE + bytes);
    return copy;
}

#endif
