/* Inserts, updates and deletes. The table AM keeps no indexes, so these maintain every one. */
#include "compat.h"

#include "access/heapam.h"
#include "access/tableam.h"
#include "access/xact.h"
#include "catalog/pg_type.h"
#include "utils/rel.h"

#include "store/leaf_insert.h"
#include "store/table_internal.h"

#define SLOTS_PER_INSERT 128

HeapTuple table_form(Table *table, Datum *values, bool *nulls)
{
    static bool no_nulls[MaxHeapAttributeNumber];

    return heap_form_tuple(RelationGetDescr(table->relation), values,
                           nulls != NULL ? nulls : no_nulls);
}

/* NULL unless it is one of a shard's own indexes, whose form is known. */
static KnownIndex *own_index(Table *table, Relation index)
{
    for (int i = 0; table->id < SHARDED_TABLES && i < MAX_TABLE_INDEXES; i++)
        if (table->known[i].index == index && !index->rd_index->indisunique)
            return &table->known[i];
    return NULL;
}

static bool insert_by_shortcut(KnownIndex *own, Datum *values, bool *nulls, HeapTuple row)
{
    int count = IndexRelationGetNumberOfAttributes(own->index);

    if (nulls[0] || (count > 1 && nulls[1]))
        return false;
    /* One or two bigints need no forming. */
    if (own->index->rd_opcintype[0] == INT8OID) {
        struct {
            IndexTupleData header;
            int64 numbers[2];
        } entry = {{row->t_self, sizeof(IndexTupleData) + count * sizeof(int64)},
                   {DatumGetInt64(values[0]), DatumGetInt64(values[count - 1])}};

        return leaf_insert(&own->tree, &entry.header, &own->spot);
    }

    IndexTuple entry = index_form_tuple(RelationGetDescr(own->index), values, nulls);

    entry->t_tid = row->t_self;

    bool inserted = leaf_insert(&own->tree, entry, &own->spot);

    pfree(entry);
    return inserted;
}

static void index_rows(Table *table, Relation index, Insertion *rows, int count)
{
    KnownIndex *own = own_index(table, index);
    /* During REINDEX CONCURRENTLY there are two, and racers may differ on which is in use. */
    bool is_first = index_has_columns(index, catalog_shapes[table->id].indexes[0]);
    IndexUniqueCheck check = index->rd_index->indisunique ? UNIQUE_CHECK_YES : UNIQUE_CHECK_NO;
    Datum values[INDEX_MAX_KEYS];
    bool nulls[INDEX_MAX_KEYS] = {0};

    for (Insertion *row = rows; row < rows + count; row++) {
        CHECK_FOR_INTERRUPTS();
        for (int i = 0; i < index->rd_index->indnatts; i++)
            values[i] = heap_getattr(row->tuple, index->rd_index->indkey.values[i],
                                     RelationGetDescr(table->relation), &nulls[i]);
        if (own != NULL && is_first && row->spot.leaf != 0)
            own->spot = row->spot;

        /* As for a deferred unique constraint: atomic with the insertion, and it never waits. */
        bool alone =
            (own != NULL && insert_by_shortcut(own, values, nulls, row->tuple)) ||
            index_insert(index, values, nulls, &row->tuple->t_self, table->relation,
                         is_first && row->test_first ? UNIQUE_CHECK_PARTIAL : check, false, NULL);

        row->met_another |= is_first && row->test_first && !alone;
    }
    if (own != NULL)
        tree_unpin(&own->tree);
}

static void index_everywhere(Table *table, Insertion *rows, int count)
{
    vector_each (index, table->indexes)
        if ((*index)->rd_index->indisready)
            index_rows(table, *index, rows, count);
}

/* Shared by a table's shards. With a copied descriptor, which is not counted, they need no drop. */
static TupleTableSlot **carrier_slots(Table *table, int count)
{
    Slots *slots = &table->store->carriers[table->id];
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

    TupleTableSlot **slots = carrier_slots(table, count);

    /* Marked as owning its tuple, a slot does not copy it. These are never cleared. */
    for (int i = 0; i < count; i++) {
        ((HeapTupleTableSlot *)slots[i])->tuple = rows[i].tuple;
        slots[i]->tts_flags = TTS_FLAG_FIXED | TTS_FLAG_SHOULDFREE;
    }
    table_multi_insert(table->relation, slots, count, command, 0, NULL);
    for (int i = 0; i < count; i++)
        rows[i].tuple->t_self = slots[i]->tts_tid;
}

/* A few at a time, so that the rows are still in the cache for their indexes. */
void table_insert_many(Table *table, Insertion *rows, int count)
{
    table_open_indexes(table);
    for (int done = 0; done < count; done += SLOTS_PER_INSERT) {
        int some = Min(count - done, SLOTS_PER_INSERT);

        insert_into_heap(table, rows + done, some);
        index_everywhere(table, rows + done, some);
    }
}

ItemPointerData table_insert(Table *table, Datum *values, bool *nulls)
{
    Insertion row = {table_form(table, values, nulls)};

    table_insert_many(table, &row, 1);

    ItemPointerData tid = row.tuple->t_self;

    heap_freetuple(row.tuple);
    return tid;
}

void table_update(Table *table, ItemPointer tid, Datum *values, bool *nulls)
{
    HeapTuple row = table_form(table, values, nulls);

    table_open_indexes(table);
    compat_heap_update(table->relation, tid, row);
    if (!HeapTupleIsHeapOnly(row))
        index_everywhere(table, &(Insertion){row}, 1);
    heap_freetuple(row);
}

void table_delete(Table *table, ItemPointer tid)
{
    simple_heap_delete(table->relation, tid);
}
