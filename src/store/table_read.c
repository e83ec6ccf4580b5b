#include "compat.h"

#include "access/heaptoast.h"
#include "access/tableam.h"
#include "access/xact.h"
#include "catalog/pg_type.h"
#include "utils/fmgroids.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#include "btree/pins.h"
#include "store/table_read.h"

/* Only the server's search marks dead entries, which are what most of many would be, unless of a
 * key. */
#define MOST_LOOKUP_ENTRIES 8
#define MOST_KEY_LOOKUP_ENTRIES 256
#define KEPT_VISIT_BYTES (32 * 1024)

RowScan table_scan_as_of(Table *table, Snapshot snapshot)
{
    return (RowScan){.kind = SCAN_WHOLE_TABLE,
                     .table = table,
                     .slot = table_slot_create(table->relation, NULL),
                     .heap = table_beginscan_strat(table->relation, RegisterSnapshot(snapshot), 0,
                                                   NULL, true, false)};
}

RowScan table_scan(Table *table)
{
    return table_scan_as_of(table, table->store->snapshot);
}

void table_scan_end(RowScan *scan)
{
    Assert(scan->kind == SCAN_WHOLE_TABLE);

    Snapshot snapshot = scan->heap->rs_snapshot;

    ExecDropSingleTupleTableSlot(scan->slot);
    table_endscan(scan->heap);
    UnregisterSnapshot(snapshot);
}

/* A record that joins an entity searches these tables by one bigint, and then updates the row. */
static bool is_updated_often(const Table *table)
{
    return table->id == TABLE_KEY || table->id == TABLE_ENTITY;
}

/* Under SERIALIZABLE a search must leave a predicate lock, which the shortcuts do not. */
static bool may_read_by_shortcut(void)
{
    return tree_shortcuts_are_on() && !IsolationIsSerializable();
}

static bool look_up(Table *table, OwnIndex *own, int64 value, LeafHint *hint)
{
    if (own->lookup_fetch == NULL) {
        MemoryContext caller = MemoryContextSwitchTo(table->store->memory);

        if (table->lookup_slot == NULL)
            table->lookup_slot =
                MakeSingleTupleTableSlot(RelationGetDescr(table->relation), &TTSOpsHeapTuple);
        own->lookup_fetch = table_index_fetch_begin(table->relation);
        own->lookup.capacity =
            table->id == TABLE_KEY ? MOST_KEY_LOOKUP_ENTRIES : MOST_LOOKUP_ENTRIES;
        own->lookup.entries = palloc(own->lookup.capacity * sizeof(IndexEntry));
        MemoryContextSwitchTo(caller);
    }
    return tree_lookup(&own->tree, value, &own->lookup, hint);
}

static void begin_index_scan(Table *table, OwnIndex *own, int key_count)
{
    if (own->scan != NULL)
        index_endscan(own->scan);
    own->key_count = key_count;
    own->scan =
        compat_index_beginscan(table->relation, own->index, table->store->snapshot, key_count);
    own->scan->xs_want_itup = table->id == TABLE_KEY;
    for (int i = 0; i < key_count; i++)
        ScanKeyEntryInitialize(&own->keys[i], 0, (AttrNumber)(i + 1), BTEqualStrategyNumber,
                               InvalidOid, own->index->rd_indcollation[i],
                               own->index->rd_opcintype[i] == TEXTOID ? F_TEXTEQ : F_INT8EQ, 0);
}

static RowScan search_by_index_scan(Table *table, OwnIndex *own, int count, const Datum *values)
{
    /* A B-tree scan allocates its workspace as it goes, and keeps it. */
    MemoryContext caller = MemoryContextSwitchTo(table->store->memory);

    Assert(count >= 1 && count <= IndexRelationGetNumberOfKeyAttributes(own->index));
    if (own->scan == NULL || own->key_count != count)
        begin_index_scan(table, own, count);
    /* The store's snapshot may have been refreshed since the scan was begun. */
    own->scan->xs_snapshot = table->store->snapshot;
    for (int i = 0; i < count; i++)
        own->keys[i].sk_argument = values[i];
    index_rescan(own->scan, own->keys, count, NULL, 0);
    MemoryContextSwitchTo(caller);
    return (RowScan){SCAN_INDEX, table, table->slot, .index = own->scan,
                     .fetch = own->scan->xs_heapfetch};
}

RowScan table_search(Table *table, int index, int count, const Datum *values)
{
    return search_by_index_scan(table, table_own_index(table, index), count, values);
}

RowScan table_search_id_near(Table *table, int index, int64 id, LeafHint *hint)
{
    OwnIndex *own = table_own_index(table, index);

    if (table_is_large(table->id) && table->id != TABLE_TERM && may_read_by_shortcut() &&
        look_up(table, own, id, hint))
        return (RowScan){SCAN_LOOKUP, table, table->slot, .lookup = &own->lookup,
                         .fetch = own->lookup_fetch};
    return search_by_index_scan(table, own, 1, &(Datum){Int64GetDatum(id)});
}

RowScan table_search_id(Table *table, int index, int64 id)
{
    return table_search_id_near(table, index, id, &(LeafHint){0});
}

RowScan table_search_identity(Table *table, int index, const Identity *identity)
{
    Datum values[] = {text_to_datum(identity->uid), text_to_datum(identity->perspective),
                      text_to_datum(identity->entity_type)};

    return table_search(table, index, lengthof(values), values);
}

bool table_next(RowScan *scan)
{
    if (scan->kind != SCAN_WHOLE_TABLE) {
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

bool table_fetch_existing(Table *table, ItemPointer tid, RowScan *scan)
{
    *scan = (RowScan){SCAN_ONE_ROW, table, table->slot};
    if (!table_tuple_fetch_row_version(table->relation, tid, table->store->snapshot, table->slot))
        return false;
    slot_getallattrs(table->slot);
    return true;
}

HeapTuple table_copy_row(Table *table, ItemPointer tid)
{
    if (!table_tuple_fetch_row_version(table->relation, tid, table->store->snapshot, table->slot))
        elog(ERROR, "a row is no longer where it was read");

    HeapTuple row = ExecFetchSlotHeapTuple(table->slot, false, NULL);

    return HeapTupleHasExternal(row) ? toast_flatten_tuple(row, RelationGetDescr(table->relation))
                                     : heap_copytuple(row);
}

bool table_fetch(Table *table, ItemPointer tid, RowScan *scan)
{
    /* A vacuum may have cut the table short since the place was noted. */
    return ItemPointerGetBlockNumber(tid) < RelationGetNumberOfBlocks(table->relation) &&
           table_fetch_existing(table, tid, scan);
}

void table_filter_entries(RowScan *scan, EntryFilter filter, void *state)
{
    Assert(scan->table->id == TABLE_KEY && scan->taken == 0);
    if (scan->kind == SCAN_INDEX) {
        scan->filter = filter;
        scan->filter_state = state;
        return;
    }

    Lookup *lookup = scan->lookup;
    int kept = 0;

    for (int i = 0; i < lookup->count; i++)
        if (filter(&lookup->entries[i], state))
            lookup->entries[kept++] = lookup->entries[i];
    lookup->count = kept;
}

bool table_may_have_more_entries(const RowScan *scan, int than)
{
    return scan->kind != SCAN_LOOKUP || scan->lookup->count > than;
}

IndexEntries table_list_entries(RowScan *scan, int most)
{
    IndexEntries entries = {0};

    Assert(scan->table->id == TABLE_KEY);
    if (scan->kind == SCAN_LOOKUP)
        return (IndexEntries){scan->lookup->entries, Min(scan->lookup->count, most)};
    scan->forward = true;
    while (entries.count < most && table_next_entry(scan))
        vector_push(entries, scan->entry);
    return entries;
}

static void prefetch_rows(const Table *table, const Lookup *lookup)
{
    for (int i = 0; i < lookup->count; i++)
        pin_prefetch_line(table->relation, &lookup->entries[i].tid);
    for (int i = 0; lookup->count > 1 && i < lookup->count; i++)
        pin_prefetch_row(table->relation, &lookup->entries[i].tid);
}

static bool next_of_lookup(RowScan *scan)
{
    const Lookup *lookup = scan->lookup;

    if (scan->taken == lookup->count)
        return false;
    if (scan->taken == 0)
        prefetch_rows(scan->table, lookup);
    scan->entry = lookup->entries[scan->forward ? scan->taken : lookup->count - 1 - scan->taken];
    scan->taken++;
    return true;
}

static bool next_of_index_scan(RowScan *scan)
{
    IndexScanDesc index = scan->index;
    MemoryContext caller = MemoryContextSwitchTo(scan->table->store->memory);
    bool found = index_getnext_tid(index, scan->forward ? ForwardScanDirection
                                                        : BackwardScanDirection) != NULL;

    MemoryContextSwitchTo(caller);
    CHECK_FOR_INTERRUPTS();
    scan->entry.tid = index->xs_heaptid;
    if (found && index->xs_want_itup)
        scan->entry.second_column =
            DatumGetInt64(index_getattr(index->xs_itup, 2, index->xs_itupdesc, &(bool){false}));
    return found;
}

bool table_next_entry(RowScan *scan)
{
    if (scan->kind == SCAN_LOOKUP)
        return next_of_lookup(scan);
    Assert(scan->kind == SCAN_INDEX);
    while (next_of_index_scan(scan))
        if (scan->filter == NULL || scan->filter(&scan->entry, scan->filter_state))
            return true;
    return false;
}

void table_pin_entry(RowScan *scan)
{
    if (scan->kind == SCAN_LOOKUP || (is_updated_often(scan->table) && tree_shortcuts_are_on()))
        pin_row_page(scan->fetch, &scan->entry.tid);
}

static bool fetch_looked_up(RowScan *scan)
{
    Table *table = scan->table;

    if (!pinned_row_find(scan->fetch, scan->entry.tid, table->store->snapshot, &table->looked_up))
        return false;
    scan->slot = ExecStoreHeapTuple(&table->looked_up, table->lookup_slot, false);
    return true;
}

bool table_fetch_entry(RowScan *scan)
{
    table_pin_entry(scan);

    /* The index scan's own fetch also marks dead entries, so that later searches skip them. */
    if (scan->kind == SCAN_INDEX ? !index_fetch_heap(scan->index, scan->slot)
                                 : !fetch_looked_up(scan))
        return false;
    slot_getallattrs(scan->slot);
    return true;
}

bool table_is_empty(Table *table)
{
    RowScan scan = table_scan(table);
    bool empty = !table_next(&scan);

    table_scan_end(&scan);
    return empty;
}

Texts table_distinct_texts(Table *table, int column)
{
    RowScan scan = table_scan(table);
    Texts texts = {0};

    while (table_next(&scan))
        vector_push(texts, scan_text(&scan, column));
    table_scan_end(&scan);
    vector_sort_unique(texts, compare_names);
    return texts;
}

bool table_has_entry_between(Table *table, int index, Text low, Text high)
{
    Relation relation = table_own_index(table, index)->index;
    IndexScanDesc scan =
        compat_index_beginscan(table->relation, relation, table->store->snapshot, 2);
    ScanKeyData bounds[2];

    ScanKeyInit(&bounds[0], 1, BTGreaterEqualStrategyNumber, F_TEXT_GE, text_to_datum(low));
    ScanKeyInit(&bounds[1], 1, BTLessEqualStrategyNumber, F_TEXT_LE, text_to_datum(high));
    index_rescan(scan, bounds, 2, NULL, 0);

    bool found = index_getnext_tid(scan, ForwardScanDirection) != NULL;

    index_endscan(scan);
    return found;
}

bool table_surely_lacks_text(Table *table, int index, Text text)
{
    OwnIndex *own = table_own_index(table, index);

    return may_read_by_shortcut() && tree_lacks_text(&own->tree, text, &own->hint);
}

void table_probe_many(Table *table, int index, const Probes *probes)
{
    if (may_read_by_shortcut())
        tree_probe_many(&table_own_index(table, index)->tree, probes);
    else
        vector_each (probe, *probes)
            *probe->result = (ProbeResult){.absent = false};
}

bool table_shards_are_empty(Store *store, TableId id)
{
    for (int shard = 0; shard < table_shard_count(store, id); shard++)
        if (!table_is_empty(table_of_shard(store, id, shard)))
            return false;
    return true;
}

int64 table_count_rows(Store *store, TableId id)
{
    int64 count = 0;

    for (int shard = 0; shard < table_shard_count(store, id); shard++) {
        RowScan scan = table_scan(table_of_shard(store, id, shard));

        for (; table_scan_getnextslot(scan.heap, ForwardScanDirection, scan.slot); count++)
            CHECK_FOR_INTERRUPTS();
        table_scan_end(&scan);
    }
    return count;
}

int64 table_most_rows(Store *store, TableId id)
{
    int64 pages = 0;

    for (int shard = 0; shard < table_shard_count(store, id); shard++)
        pages += RelationGetNumberOfBlocks(table_of_shard(store, id, shard)->relation);
    return pages * MaxHeapTuplesPerPage;
}

/* The server's scan reads the header of every row as soon as it comes to a page. */
static void prefetch_next_page(const RowScan *scan, BlockNumber *prefetched)
{
    BlockNumber next = ItemPointerGetBlockNumber(&scan->slot->tts_tid) + 1;

    if (next != *prefetched)
        pin_prefetch_page(scan->table->relation, *prefetched = next);
}

void table_visit_rows(Store *store, TableId id,
                      void (*visit)(const RowScan *row, int shard, void *state), void *state)
{
    MemoryContext scratch = AllocSetContextCreate(CurrentMemoryContext, "unirust visit",
                                                  ALLOCSET_KEEPING(KEPT_VISIT_BYTES));

    for (int shard = 0; shard < table_shard_count(store, id); shard++) {
        RowScan scan = table_scan(table_of_shard(store, id, shard));

        for (BlockNumber prefetched = 0; table_next(&scan);) {
            MemoryContext caller = MemoryContextSwitchTo(scratch);

            prefetch_next_page(&scan, &prefetched);
            visit(&scan, shard, state);
            MemoryContextSwitchTo(caller);
            MemoryContextReset(scratch);
        }
        table_scan_end(&scan);
    }
    MemoryContextDelete(scratch);
}
