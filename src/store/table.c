/*
 * The table AM checks no grants, constraints or partition bounds and keeps no indexes. The
 * functions' EXECUTE rights stand in for the first, the shape check and the callers' routing for
 * the next two, and every write here maintains every index.
 */
#include "compat.h"

#include "access/heapam.h"
#include "access/nbtree.h"
#include "access/table.h"
#include "access/tableam.h"
#include "access/transam.h"
#include "access/xact.h"
#include "catalog/pg_am.h"
#include "catalog/pg_collation.h"
#include "catalog/pg_opfamily.h"
#include "catalog/pg_type.h"
#include "storage/bufmgr.h"
#include "utils/fmgroids.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#include "store/catalog.h"
#include "store/leaf_insert.h"
#include "store/pins.h"
#include "store/table.h"

#define SLOTS_PER_INSERT 128
#define ROOM_FOR_AN_UPDATE 128

typedef struct Search {
    Relation index;
    IndexScanDesc scan; /* kept open, since starting one costs as much as a lookup */
    int key_count;
    ScanKeyData keys[MAX_INDEX_COLUMNS];
    Tree tree;
    Peek peek;
    Spot spot; /* after the entry last inserted */
} Search;

struct Table {
    Store *store;
    TableId id;
    Relation relation;
    TupleTableSlot *slot;
    bool indexes_open;
    VECTOR(Relation) indexes;
    Search searches[MAX_TABLE_INDEXES];
};

static void refuse_shape(Relation relation)
{
    ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
            errmsg("\"%s\" does not have the form that unirust needs",
                   RelationGetRelationName(relation)),
            errdetail("The extension's tables need their own columns and indexes, and take no "
                      "other index but a plain B-tree."),
            errhint("If a restore is under way, wait for it to finish."));
}

static void check_columns(Relation relation, const TableShape *shape)
{
    TupleDesc columns = RelationGetDescr(relation);

    if (relation->rd_rel->relam != HEAP_TABLE_AM_OID)
        refuse_shape(relation);
    for (int i = 0; shape->types[0] != InvalidOid && i <= columns->natts; i++)
        if (shape->types[i] !=
            (i < columns->natts ? TupleDescAttr(columns, i)->atttypid : InvalidOid))
            refuse_shape(relation);
}

static LOCKMODE lock_mode(const Store *store)
{
    return store->access == STORE_READ ? AccessShareLock : RowExclusiveLock;
}

Table *table_get(Store *store, TableId id, int shard)
{
    bool sharded = id < SHARDED_TABLES;
    Table **known = &store->tables[sharded ? TABLE_COUNT + shard * SHARDED_TABLES + id : id];

    if (*known != NULL)
        return *known;

    MemoryContext caller = MemoryContextSwitchTo(store->memory);
    const Catalog *catalog = catalog_get();
    Table *table = palloc0(sizeof(Table));

    table->store = store;
    table->id = id;
    table->relation = table_open(sharded ? catalog->partitions[id][shard] : catalog->tables[id],
                                 lock_mode(store));
    check_columns(table->relation, &catalog_shapes[id]);
    table->slot = table_slot_create(table->relation, NULL);
    MemoryContextSwitchTo(caller);
    return *known = table;
}

void table_release(Table *table)
{
    for (int i = 0; i < MAX_TABLE_INDEXES; i++)
        if (table->searches[i].scan != NULL)
            index_endscan(table->searches[i].scan);
    vector_each (index, table->indexes)
        index_close(*index, NoLock);
    ExecDropSingleTupleTableSlot(table->slot);
    table_close(table->relation, NoLock);
    pfree(table);
}

static bool index_has_columns(Relation index, const int *columns)
{
    int count = index->rd_index->indnatts;

    for (int i = 0; i < count; i++)
        if (i >= MAX_INDEX_COLUMNS || index->rd_index->indkey.values[i] != columns[i])
            return false;
    return columns[count] == 0;
}

/* Whether its first column is ordered as descent.h expects. */
static bool index_has_plain_order(Relation index)
{
    return (index->rd_indoption[0] & INDOPTION_DESC) == 0 &&
           (index->rd_opfamily[0] == INTEGER_BTREE_FAM_OID ||
            (index->rd_opfamily[0] == TEXT_BTREE_FAM_OID &&
             index->rd_indcollation[0] == C_COLLATION_OID));
}

static void open_indexes(Table *table)
{
    if (table->indexes_open)
        return;

    MemoryContext caller = MemoryContextSwitchTo(table->store->memory);
    List *oids = RelationGetIndexList(table->relation);
    ListCell *cell;

    foreach (cell, oids) {
        Relation index = index_open(lfirst_oid(cell), lock_mode(table->store));

        vector_push(table->indexes, index);
        if (index->rd_rel->relam != BTREE_AM_OID || RelationGetIndexExpressions(index) != NIL ||
            RelationGetIndexPredicate(index) != NIL)
            refuse_shape(index);
        for (int i = 0; i < MAX_TABLE_INDEXES; i++)
            if (table->searches[i].index == NULL && index->rd_index->indisvalid &&
                index_has_plain_order(index) &&
                index_has_columns(index, catalog_shapes[table->id].indexes[i]))
                table->searches[i] = (Search){index, .tree = {table->relation, index}};
    }
    table->indexes_open = true;
    MemoryContextSwitchTo(caller);
}

static Search *prepare_search(Table *table, int index, int key_count)
{
    Search *search = &table->searches[index];
    Snapshot snapshot = table->store->snapshot;

    if (search->scan != NULL && search->key_count == key_count) {
        /* A scan looks at its snapshot only while it runs, and the store's lasts as long. */
        search->scan->xs_snapshot = snapshot;
        return search;
    }
    open_indexes(table);
    if (search->index == NULL)
        refuse_shape(table->relation);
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
    return search;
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

RowScan table_search(Table *table, int index, int count, const Datum *values)
{
    Search *search = prepare_search(table, index, count);
    RowScan scan = {.table = table, .slot = table->slot, .index = search->scan};

    if (changes_often(table) && may_skip_predicate_locks() &&
        peek_index(&search->tree, DatumGetInt64(values[0]), &search->peek)) {
        scan.peek = &search->peek;
        return scan;
    }

    /* A B-tree scan allocates its workspace as it goes, and keeps it. */
    MemoryContext caller = MemoryContextSwitchTo(table->store->memory);

    for (int i = 0; i < count; i++)
        search->keys[i].sk_argument = values[i];
    index_rescan(search->scan, search->keys, count, NULL, 0);
    MemoryContextSwitchTo(caller);
    return scan;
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
        scan->index->xs_heaptid = scan->peek->entries[--scan->peek->count].tid;
        scan->index->xs_heap_continue = false;
        return true;
    }

    MemoryContext caller = MemoryContextSwitchTo(scan->table->store->memory);
    bool found = index_getnext_tid(scan->index, scan->oldest_first ? ForwardScanDirection
                                                                   : BackwardScanDirection) != NULL;

    MemoryContextSwitchTo(caller);
    CHECK_FOR_INTERRUPTS();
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
    IndexFetchHeapData *fetch = (IndexFetchHeapData *)scan->index->xs_heapfetch;
    Relation relation = scan->table->relation;

    pin_page(&fetch->xs_cbuf, relation, ItemPointerGetBlockNumber(&scan->index->xs_heaptid));
    /* Read without a lock, as the server reads it: a wrong answer does no harm. */
    if (PageGetExactFreeSpace(BufferGetPage(fetch->xs_cbuf)) < ROOM_FOR_AN_UPDATE)
        heap_page_prune_opt(relation, fetch->xs_cbuf);
}

bool table_fetch_entry(RowScan *scan)
{
    if (changes_often(scan->table))
        defer_pruning(scan);
    if (!index_fetch_heap(scan->index, scan->slot))
        return false;
    slot_getallattrs(scan->slot);
    return true;
}

bool table_next(RowScan *scan)
{
    if (scan->index != NULL) {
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
    Relation relation = prepare_search(table, index, 3)->index;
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
    open_indexes(table);
    if (table->searches[0].index == NULL)
        refuse_shape(table->relation);
    if (!may_skip_predicate_locks())
        vector_each (screening, *screenings)
            *screening->verdict = (Verdict){0};
    else
        screen_index(&table->searches[0].tree, screenings);
}

/* Whether the version in the slot is being written by another, or was after the snapshot. */
static bool version_is_raced(Table *table, TupleTableSlot *slot, TransactionId *open_writer)
{
    BufferHeapTupleTableSlot *row = (BufferHeapTupleTableSlot *)slot;
    HeapTuple tuple = row->base.tuple;
    SnapshotData now = {.snapshot_type = SNAPSHOT_DIRTY};

    LockBuffer(row->buffer, BUFFER_LOCK_SHARE);

    HeapTupleHeader header = tuple->t_data;
    bool live = HeapTupleSatisfiesVisibility(tuple, &now, row->buffer);
    bool seen = HeapTupleSatisfiesVisibility(tuple, table->store->snapshot, row->buffer);
    bool ended = (header->t_infomask & HEAP_XMAX_INVALID) == 0 &&
                 !HEAP_XMAX_IS_LOCKED_ONLY(header->t_infomask);
    TransactionId inserter = HeapTupleHeaderGetXmin(header);
    /*
     * A record inserted and deleted by one transaction will not exist however that one ends. A row
     * that was updated, or a key row that was deleted, may have a successor not yet in the index.
     */
    bool withdrawn = table->id == TABLE_RECORD && ended &&
                     HeapTupleHeaderGetRawXmax(header) == inserter &&
                     ItemPointerEquals(&header->t_ctid, &tuple->t_self);
    bool own = TransactionIdIsCurrentTransactionId(inserter) ||
               (ended && TransactionIdIsCurrentTransactionId(HeapTupleHeaderGetUpdateXid(header)));

    LockBuffer(row->buffer, BUFFER_LOCK_UNLOCK);
    *open_writer = TransactionIdIsValid(now.xmin) ? now.xmin : now.xmax;
    return !own && !withdrawn &&
           (TransactionIdIsValid(*open_writer) || live != seen ||
            (TransactionIdIsNormal(inserter) &&
             XidInMVCCSnapshot(inserter, table->store->snapshot) &&
             TransactionIdDidCommit(inserter)));
}

bool table_entry_is_raced(RowScan *scan, TransactionId *open_writer)
{
    ItemPointerData tid = scan->index->xs_heaptid;
    bool more = false;

    do {
        if (!table_index_fetch_tuple(scan->index->xs_heapfetch, &tid, SnapshotAny, scan->slot,
                                     &more, NULL))
            return false;
        if (version_is_raced(scan->table, scan->slot, open_writer))
            return true;
    } while (more);
    return false;
}

bool table_changed_since_snapshot(Table *table)
{
    Snapshot latest = RegisterSnapshot(GetLatestSnapshot());
    Snapshot both[] = {table->store->snapshot, latest};
    bool changed = false;

    for (int i = 0; i < 2; i++) {
        RowScan scan = table_scan_as_of(table, both[i]);

        while (!changed && table_next(&scan))
            changed = !table_tuple_satisfies_snapshot(table->relation, scan.slot, both[1 - i]);
        table_scan_end(&scan);
    }
    UnregisterSnapshot(latest);
    return changed;
}

HeapTuple table_form(Table *table, Datum *values, bool *nulls)
{
    static bool no_nulls[MaxHeapAttributeNumber];

    return heap_form_tuple(RelationGetDescr(table->relation), values,
                           nulls != NULL ? nulls : no_nulls);
}

/* NULL unless it is one of a shard's own indexes, whose form is known. */
static Search *own_index(Table *table, Relation index)
{
    for (int i = 0; table->id < SHARDED_TABLES && i < MAX_TABLE_INDEXES; i++)
        if (table->searches[i].index == index && !index->rd_index->indisunique)
            return &table->searches[i];
    return NULL;
}

static bool insert_by_shortcut(Search *own, Datum *values, bool *nulls, HeapTuple row)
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
    Search *own = own_index(table, index);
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

        /* The test of a deferred unique constraint is atomic with the insertion, and never waits.
         */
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
    open_indexes(table);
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

    open_indexes(table);
    compat_heap_update(table->relation, tid, row);
    if (!HeapTupleIsHeapOnly(row))
        index_everywhere(table, &(Insertion){row}, 1);
    heap_freetuple(row);
}

void table_delete(Table *table, ItemPointer tid)
{
    simple_heap_delete(table->relation, tid);
}

Claim table_claim(Table *table, ItemPointer tid, bool shared, bool wait, TransactionId *holder)
{
    ItemPointerData target = *tid;
    TM_FailureData failure;
    /* A waiter locks the newest version, so that its next try is sure to win. */
    bool follow = wait && !IsolationUsesXactSnapshot();
    TM_Result result = table_tuple_lock(
        table->relation, &target, table->store->snapshot, table->slot, GetCurrentCommandId(true),
        shared ? LockTupleShare : LockTupleExclusive, wait ? LockWaitBlock : LockWaitSkip,
        follow ? TUPLE_LOCK_FLAG_FIND_LAST_VERSION : 0, &failure);

    ExecClearTuple(table->slot);
    if (result == TM_WouldBlock) {
        if (holder != NULL)
            *holder = failure.xmax;
        return CLAIM_BUSY;
    }
    return result == TM_Ok && !failure.traversed ? CLAIM_WON : CLAIM_STALE;
}
