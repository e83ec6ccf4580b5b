#include "compat.h"

#include "access/heapam.h"
#include "access/tableam.h"
#include "access/xact.h"
#include "utils/rel.h"

#include "btree/entry.h"
#include "btree/growth.h"
#include "btree/leaf_fill.h"
#include "btree/leaf_insert.h"
#include "store/other_indexes.h"
#include "store/table_race.h"
#include "store/table_write.h"

#define SLOTS_PER_INSERT 128
#define PREFETCH_DISTANCE 2
#define ROW_PREFETCH_DISTANCE 16

HeapTuple table_form(Table *table, Datum *values, bool *nulls)
{
    static bool no_nulls[MaxHeapAttributeNumber];

    return heap_form_tuple(RelationGetDescr(table->relation), values,
                           nulls != NULL ? nulls : no_nulls);
}

static bool has_shortcuts(const Table *table)
{
    return table_is_large(table->id) && tree_shortcuts_are_on();
}

/* NULL unless it is one of the table's own indexes, which the shortcuts can write. */
static OwnIndex *shortcut_index(Table *table, const OpenIndex *index)
{
    OwnIndex *own = &table->own[index->position];

    return own->index == index->relation && has_shortcuts(table) ? own : NULL;
}

static void prefetch_leaves(const OwnIndex *own, const Insertion *rows, int count, int turn)
{
    int far = turn + 2 * PREFETCH_DISTANCE;
    int near = turn + PREFETCH_DISTANCE;

    if (far < count && rows[far].hint.is_set)
        tree_prefetch_leaf(&own->tree, rows[far].hint);
    if (near >= 0 && near < count && rows[near].hint.is_set)
        tree_prefetch_entries(&own->tree, rows[near].hint);
}

static bool insert_by_shortcut(OwnIndex *own, HeapTuple row, bool must_be_first)
{
    NumberEntry room;
    IndexTuple entry = entry_of_row(&own->tree, row, &room);
    bool inserted = tree_insert(&own->tree, entry, must_be_first, &own->hint);

    if (entry != &room.header)
        pfree(entry);
    return inserted;
}

static void index_rows(Table *table, const OpenIndex *open, Insertion *rows, int count)
{
    Relation index = open->relation;
    OwnIndex *own = shortcut_index(table, open);
    /* Two racing writers may differ on which of two twins is in use, so both are checked. */
    bool is_first = open->position == 0;
    Datum values[INDEX_MAX_KEYS];
    bool nulls[INDEX_MAX_KEYS] = {0};
    bool has_hints = own != NULL && table->id == TABLE_KEY;

    for (int turn = -2 * PREFETCH_DISTANCE; has_hints && turn < 0; turn++)
        prefetch_leaves(own, rows, count, turn);
    for (Insertion *row = rows; row < rows + count; row++) {
        ItemPointer tid = &row->tuple->t_self;
        bool looks = is_first && row->looks_for_duplicate;

        CHECK_FOR_INTERRUPTS();
        if (has_hints)
            prefetch_leaves(own, rows, count, (int)(row - rows));
        if (own != NULL && is_first && row->hint.is_set)
            own->hint = row->hint;
        if (own != NULL && insert_by_shortcut(own, row->tuple, looks))
            continue;
        entry_values(table->relation, index, row->tuple, values, nulls);

        /* The check of a deferred unique constraint: atomic with the insertion, with no wait. */
        bool unique =
            index_insert(index, values, nulls, tid, table->relation,
                         looks ? UNIQUE_CHECK_PARTIAL : UNIQUE_CHECK_NO, row->is_update, NULL);

        row->met_duplicate |= looks && !unique;
    }
    if (own != NULL)
        tree_unpin(&own->tree);
}

/* Its start. The bytes of a row follow its HeapTupleData. */
static inline void prefetch_row(HeapTuple row)
{
    __builtin_prefetch(row);
    __builtin_prefetch((char *)row + PG_CACHE_LINE_SIZE / 2);
}

static void index_ordered_rows(Table *table, const OpenIndex *open, Insertion *rows, int count)
{
    OwnIndex *own = shortcut_index(table, open);

    if (own == NULL) {
        index_rows(table, open, rows, count);
        return;
    }

    IndexTuple *entries = palloc(count * sizeof(IndexTuple));
    NumberEntry *room = palloc(count * sizeof(NumberEntry));

    if (table->store->leaves_room)
        tree_leave_room(&own->tree);
    for (int i = 0; i < count; i++) {
        prefetch_row(rows[Min(i + ROW_PREFETCH_DISTANCE, count - 1)].tuple);
        entries[i] = entry_of_row(&own->tree, rows[i].tuple, &room[i]);
    }
    tree_insert_many(&own->tree, entries, count);
}

/* Few rows have an entry in a partial index, and their hints are not for it. */
static void index_rows_that_have(Table *table, const OpenIndex *open, const Insertion *rows,
                                 int count, int column)
{
    for (const Insertion *row = rows; row < rows + count; row++)
        if (!HeapTupleHasNulls(row->tuple) || !att_isnull(column - 1, row->tuple->t_data->t_bits))
            index_rows(table, open, &(Insertion){row->tuple, .is_update = row->is_update}, 1);
}

static void index_everywhere(Table *table, Insertion *rows, int count,
                             void (*insert)(Table *, const OpenIndex *, Insertion *, int))
{
    vector_each (index, table->indexes) {
        int required = table_shapes[table->id].indexes[index->position].required;

        if (!index->written_directly || !index->relation->rd_index->indisready ||
            HeapTupleIsHeapOnly(rows->tuple))
            continue;
        if (required != 0)
            index_rows_that_have(table, index, rows, count, required);
        else
            insert(table, index, rows, count);
    }
    for (int i = 0; table->others != NULL && i < count; i++)
        other_indexes_insert(table->others, rows[i].tuple);
}

/*
 * The slots that carry rows to table_multi_insert(), shared by a table's shards. Their descriptor
 * is a copy, which has no reference count, so they go with the store's memory and need no drop.
 */
static TupleTableSlot **insert_slots(Table *table, int count)
{
    Slots *slots = &table->store->insert_slots[table->id];
    MemoryContext caller = MemoryContextSwitchTo(table->store->memory);
    TupleDesc columns = slots->count > 0 ? slots->items[0]->tts_tupleDescriptor
                                         : CreateTupleDescCopy(RelationGetDescr(table->relation));

    while (slots->count < count)
        vector_push(*slots, MakeSingleTupleTableSlot(columns, &TTSOpsHeapTuple));
    MemoryContextSwitchTo(caller);
    return slots->items;
}

static void insert_into_heap(Table *table, Insertion *rows, int count)
{
    CommandId command = GetCurrentCommandId(true);

    if (count == 1) {
        heap_insert(table->relation, rows->tuple, command, 0, NULL);
        return;
    }

    TupleTableSlot **slots = insert_slots(table, count);

    /* A slot that is marked as owning its tuple does not copy it. Nothing clears these slots. */
    for (int i = 0; i < count; i++) {
        ((HeapTupleTableSlot *)slots[i])->tuple = rows[i].tuple;
        slots[i]->tts_flags = TTS_FLAG_FIXED | TTS_FLAG_SHOULDFREE;
    }
    table_multi_insert(table->relation, slots, count, command, 0, NULL);
    for (int i = 0; i < count; i++)
        rows[i].tuple->t_self = slots[i]->tts_tid;
    if (ItemPointerGetBlockNumber(&slots[count - 1]->tts_tid) >= table->known_pages &&
        has_shortcuts(table))
        growth_keep_ahead(table->relation, &table->known_pages);
}

/* A few at a time, so that the rows are still in the cache for their indexes. */
void table_insert_many(Table *table, Insertion *rows, int count)
{
    table_prepare_to_write(table);
    for (int done = 0; done < count; done += SLOTS_PER_INSERT) {
        int some = Min(count - done, SLOTS_PER_INSERT);

        insert_into_heap(table, rows + done, some);
        index_everywhere(table, rows + done, some, index_rows);
    }
}

void table_insert_ordered(Table *table, Insertion *rows, int count)
{
    table_prepare_to_write(table);
    for (int done = 0; done < count; done += SLOTS_PER_INSERT) {
        int some = Min(count - done, SLOTS_PER_INSERT);

        for (int i = done; i < done + some; i++)
            prefetch_row(rows[i].tuple);
        insert_into_heap(table, rows + done, some);
    }
    index_everywhere(table, rows, count, index_ordered_rows);
}

ItemPointerData table_insert(Table *table, Datum *values, bool *nulls)
{
    Insertion row = {table_form(table, values, nulls)};

    table_insert_many(table, &row, 1);

    ItemPointerData tid = row.tuple->t_self;

    heap_freetuple(row.tuple);
    return tid;
}

void table_replace(Table *table, ItemPointer tid, HeapTuple row)
{
    table_prepare_to_write(table);
    compat_heap_update(table->relation, tid, row);
    index_everywhere(table, &(Insertion){row, .is_update = true}, 1, index_rows);
}

void table_delete(Table *table, ItemPointer tid)
{
    table_prepare_to_write(table);
    simple_heap_delete(table->relation, tid);
}

bool table_try_delete(RowScan *scan)
{
    /* Locking a row empties the slot of a search. */
    ItemPointerData tid = scan->slot->tts_tid;

    if (table_try_lock_row(scan->table, &tid, NULL) != ROW_LOCKED)
        return false;
    table_delete(scan->table, &tid);
    return true;
}
