/* Scans and searches. */
#include "compat.h"

#include "access/heapam.h"
#include "access/tableam.h"
#include "access/xact.h"
#include "catalog/pg_type.h"
#include "utils/fmgroids.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#include "store/pins.h"
#include "store/table_internal.h"

#define ROOM_FOR_AN_UPDATE 128

static void prepare_scan(Table *table, KnownIndex *search, int key_count)
{
    Snapshot snapshot = table->store->snapshot;

    if (search->scan != NULL && search->key_count == key_count) {
        /* A scan looks at its snapshot only while it runs, and the store's lasts as long. */
        search->scan->xs_snapshot = snapshot;
        return;
    }
    if (search->scan != NULL)
        index_endscan(search->scan);

    MemoryContext caller = MemoryContextSwitchTo(table->store->memory);

    search->key_count = key_count;
    search->scan = compat_index_beginscan(table->relation, search->index, snapshot, key_count);
    search->scan->xs_want_itup = table->id == TABLE_KEY;
    for (int i = 0; i < key_count; i++)
        ScanKeyEntryInitialize(&search->keys[i], 0, (AttrNumber)(i + 1), BTEqualStrategyNumber,
                               InvalidOid, search->index->rd_indcollation[i],
                               search->index->rd_opcintype[i] == TEXTOID ? F_TEXTEQ : F_INT8EQ, 0);
    MemoryContextSwitchTo(caller);
}

/* The tables that a joining record searches by one bigint, and then updates. */
static bool changes_often(const Table *table)
{
    return table->id == TABLE_KEY || table->id == TABLE_ENTITY;
}

static bool may_skip_predicate_locks(void)
{
    return !IsolationIsSerializable();
}

static RowScan scan_peeked(Table *table, KnownIndex *known)
{
    if (known->peek_fetch == NULL) {
        MemoryContext caller = MemoryContextSwitchTo(table->store->memory);

        known->peek_fetch = table_index_fetch_begin(table->relation);
        MemoryContextSwitchTo(caller);
    }
    return (RowScan){table, table->slot, .peek = &known->peek, .fetch = known->peek_fetch};
}

RowScan table_search(Table *table, int index, int count, const Datum *values)
{
    KnownIndex *search = table_known_index(table, index);

    if (changes_often(table) && may_skip_predicate_locks() &&
        peek_index(&search->tree, DatumGetInt64(values[0]), &search->peek))
        return scan_peeked(table, search);
    prepare_scan(table, search, count);

    /* A B-tree scan allocates its workspace as it goes, and keeps it. */
    MemoryContext caller = MemoryContextSwitchTo(table->store->memory);

    for (int i = 0; i < count; i++)
        search->keys[i].sk_argument = values[i];
    index_rescan(search->scan, search->keys, count, NULL, 0);
    MemoryContextSwitchTo(caller);
    return (RowScan){table, table->slot, .index = search->scan,
                     .fetch = search->scan->xs_heapfetch};
}

RowScan table_scan_as_of(Table *table, Snapshot snapshot)
{
    return (RowScan){.table = table,
                     .slot = table_slot_create(table->relation, NULL),
                     .heap = table_beginscan_strat(table->relation, RegisterSnapshot(snapshot), 0,
                                                   NULL, true, false)};
}

RowScan table_scan(Table *table)
{
    return table_scan_as_of(table, table->store->snapshot);
}

bool table_fetch(Table *table, ItemPointer tid, RowScan *scan)
{
    *scan = (RowScan){.table = table, .slot = table->slot};
    /* A vacuum may have cut the table short since the place was noted. */
    if (ItemPointerGetBlockNumber(tid) >= RelationGetNumberOfBlocks(table->relation) ||
        !table_tuple_fetch_row_version(table->relation, tid, table->store->snapshot, table->slot))
        return false;
    slot_getallattrs(table->slot);
    return true;
}

bool table_next_entry(RowScan *scan)
{
    if (scan->peek != NULL) {
        if (scan->peek->count == 0)
            return false;
        scan->entry = scan->peek->entries[--scan->peek->count].tid;
        return true;
    }

    MemoryContext caller = MemoryContextSwitchTo(scan->table->store->memory);
    bool found = index_getnext_tid(scan->index, scan->oldest_first ? ForwardScanDirection
                                                                   : BackwardScanDirection) != NULL;

    MemoryContextSwitchTo(caller);
    CHECK_FOR_INTERRUPTS();
    scan->entry = scan->index->xs_heaptid;
    return found;
}

int64 table_entry_entity_id(RowScan *scan)
{
    bool is_null;

    if (scan->peek != NULL)
        return scan->peek->entries[scan->peek->count].second;
    return DatumGetInt64(
        index_getattr(scan->index->xs_itup, 2, scan->index->xs_itupdesc, &is_null));
}

/*
 * The server prunes a page whenever a scan arrives at it, at a cost of several lookups, and a page
 * that is updated at random gains one row's room each time. Arriving first puts that off until
 * the room is needed.
 */
static void defer_pruning(RowScan *scan)
{
    IndexFetchHeapData *fetch = (IndexFetchHeapData *)scan->fetch;
    Relation relation = scan->table->relation;

    pin_page(&fetch->xs_cbuf, relation, ItemPointerGetBlockNumber(&scan->entry));
    /* Read without a lock, as the server reads it: a wrong answer does no harm. */
    if (PageGetExactFreeSpace(BufferGetPage(fetch->xs_cbuf)) < ROOM_FOR_AN_UPDATE)
        heap_page_prune_opt(relation, fetch->xs_cbuf);
}

bool table_fetch_entry(RowScan *scan)
{
    if (changes_often(scan->table))
        defer_pruning(scan);

    ItemPointerData tid = scan->entry;

    /* The index scan's own fetch also marks dead entries. */
    if (scan->index != NULL
            ? !index_fetch_heap(scan->index, scan->slot)
            : !table_index_fetch_tuple(scan->fetch, &tid, scan->table->store->snapshot, scan->slot,
                                       &(bool){false}, NULL))
        return false;
    slot_getallattrs(scan->slot);
    return true;
}

bool table_next(RowScan *scan)
{
    if (scan->fetch != NULL) {
        while (table_next_entry(scan))
            if (table_fetch_entry(scan))
                return true;
        return false;
    }
    CHECK_FOR_INTERRUPTS();
    if (!table_scan_getnextslot(scan->heap, ForwardScanDirection, scan->slot))
        return false;
    slot_getallattrs(scan->slot);
    return true;
}

void table_scan_end(RowScan *scan)
{
    if (scan->heap == NULL)
        return;

    Snapshot snapshot = scan->heap->rs_snapshot;

    ExecDropSingleTupleTableSlot(scan->slot);
    table_endscan(scan->heap);
    UnregisterSnapshot(snapshot);
}

bool table_is_empty(Table *table)
{
    RowScan scan = table_scan(table);
    bool empty = !table_next(&scan);

    table_scan_end(&scan);
    return empty;
}

bool table_has_entry_between(Table *table, int index, Datum low, Datum high)
{
    Relation relation = table_known_index(table, index)->index;
    IndexScanDesc scan =
        compat_index_beginscan(table->relation, relation, table->store->snapshot, 2);
    ScanKeyData bounds[2];

    ScanKeyInit(&bounds[0], 1, BTGreaterEqualStrategyNumber, F_TEXT_GE, low);
    ScanKeyInit(&bounds[1], 1, BTLessEqualStrategyNumber, F_TEXT_LE, high);
    index_rescan(scan, bounds, 2, NULL, 0);

    bool found = index_getnext_tid(scan, ForwardScanDirection) != NULL;

    index_endscan(scan);
    return found;
}

void table_screen(Table *table, const Screenings *screenings)
{
    if (!may_skip_predicate_locks())
        vector_each (screening, *screenings)
            *screening->verdict = (Verdict){0};
    else
        screen_index(&table_known_index(table, 0)->tree, screenings);
}
