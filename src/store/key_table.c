#include "compat.h"

#include "catalog/index.h"

#include "core/packing.h"
#include "store/key_extent.h"
#include "store/key_table.h"
#include "store/row_form.h"
#include "store/table_race.h"

#define RECENT_ROWS 4
#define MOST_COMPARED_BYTES 400
/* Three bigints, the holders, and all time as a packed period. */
#define PLAIN_ROW_BYTES (FORM_HEADER_BYTES + 4 * sizeof(int64))

enum {
    KEY_SIGNATURE,
    KEY_SIGNATURE_HIGH,
    KEY_ENTITY_ID,
    KEY_HOLDERS,
    KEY_PERIODS,
    KEY_COMPARED,
    KEY_EXTENT,
    KEY_COLUMNS
};

enum {
    KEY_BY_SIGNATURE,
    KEY_EXTENTS
};

/* Of one search's entries, those whose entities pass a test. */
typedef struct EntitySelection {
    EntityFilter test;
    void *state;
} EntitySelection;

/* Of one search's entries, those whose rows may meet its period. */
typedef struct TimeSelection {
    KeySearch *search;
    IndexEntries extents;
    int place; /* among those, of the last entry */
} TimeSelection;

typedef struct RaceSelection {
    TimeSelection time;
    EntitySelection locked;
} RaceSelection;

int key_crowded_rows = 4;

static RowScan search_keys(Store *store, int64 low_half)
{
    return table_search_id(table_of_id(store, TABLE_KEY, low_half), KEY_BY_SIGNATURE, low_half);
}

static KeyRow read_key(const RowScan *scan)
{
    Text periods = text_from_datum(scan_value(scan, KEY_PERIODS));
    KeyRow row = {.signature = {DatumGetUInt64(scan_value(scan, KEY_SIGNATURE)),
                                DatumGetUInt64(scan_value(scan, KEY_SIGNATURE_HIGH))},
                  .entity_id = DatumGetInt64(scan_value(scan, KEY_ENTITY_ID)),
                  .holders = DatumGetInt32(scan_value(scan, KEY_HOLDERS)),
                  .is_in_crowd = !scan_is_null(scan, KEY_EXTENT),
                  .tid = scan->slot->tts_tid};

    while (periods.length > 0)
        vector_push(row.periods, unpack_period(&periods));
    for (Text compared = scan_is_null(scan, KEY_COMPARED) ? (Text){0}
                                                          : scan_text(scan, KEY_COMPARED);
         compared.length > 0;)
        vector_push(row.compared, unpack_text(&compared));
    return row;
}

/*
 * A row that one transaction updates many times leaves many index entries, which cannot be removed
 * while it is open. The newest comes first, and once that is read the rest need not be fetched.
 */
static bool was_just_read(const KeyRows *rows, int64 entity_id)
{
    for (int i = Max(rows->count - RECENT_ROWS, 0); i < rows->count; i++)
        if (rows->items[i].entity_id == entity_id)
            return true;
    return false;
}

static KeyRows read_rows(RowScan *scan, const KeySearch *search)
{
    KeyRows rows = {0};
    int64 holders = 0;

    while (holders + search->passed_over <= search->limit && table_next_entry(scan)) {
        if (was_just_read(&rows, scan->entry.second_column) || !table_fetch_entry(scan) ||
            DatumGetUInt64(scan_value(scan, KEY_SIGNATURE_HIGH)) != search->signature.high)
            continue;
        vector_push(rows, read_key(scan));
        holders += vector_last(rows).holders;
    }
    return rows;
}

/*
 * A row whose extent changes gets new entries, so the two indexes agree on every version that the
 * snapshot sees. Were a row's place used again between the two searches, it would see neither row.
 */
static bool may_meet_period(const IndexEntry *entry, void *state)
{
    TimeSelection *selection = state;
    KeySearch *search = selection->search;
    IndexEntry *extents = selection->extents.items;
    int count = selection->extents.count;
    int64 row = itemptr_encode(unconstify(ItemPointerData *, &entry->tid));
    int place = selection->place;

    /* The entries come in order of their rows too, one way or the other. */
    while (place > 0 && itemptr_encode(&extents[place - 1].tid) >= row)
        place--;
    while (place < count && itemptr_encode(&extents[place].tid) < row)
        place++;
    selection->place = place;
    if (place == count || itemptr_encode(&extents[place].tid) != row)
        return true;

    Period held = extent_period(extents[place].second_column);
    bool meets = period_reaches(held.to, search->during.from, search->gap) &&
                 period_reaches(search->during.to, held.from, search->gap);

    search->passed_over += !meets;
    return meets;
}

/* The selection is left with no extents if they would be of no use. */
static RowScan begin_search(Store *store, TimeSelection *selection)
{
    KeySearch *search = selection->search;
    int64 low_half = (int64)search->signature.low;
    Table *table = table_of_id(store, TABLE_KEY, low_half);

    RowScan scan = table_search_id_near(table, KEY_BY_SIGNATURE, low_half, &search->hint);

    if (!period_equal(search->during, ALL_TIME) &&
        table_may_have_more_entries(&scan, key_crowded_rows)) {
        RowScan extents = table_search_id(table, KEY_EXTENTS, low_half);

        selection->extents = table_list_entries(&extents, Max(search->limit, 0));
    }
    return scan;
}

KeyRows key_rows_search(Store *store, KeySearch *search)
{
    TimeSelection selection = {search};

    search->passed_over = 0;
    if (store->shards == 0)
        return (KeyRows){0};

    RowScan scan = begin_search(store, &selection);

    if (selection.extents.count > 0)
        table_filter_entries(&scan, may_meet_period, &selection);
    return read_rows(&scan, search);
}

KeyRows key_rows_find(Store *store, Hash128 signature, int limit)
{
    return key_rows_search(store, &(KeySearch){signature, limit, .during = ALL_TIME});
}

static bool is_of_selected_entity(const IndexEntry *entry, void *state)
{
    const EntitySelection *selection = state;

    return selection->test(entry->second_column, selection->state);
}

KeyRows key_rows_find_of(Store *store, Hash128 signature, EntityFilter wanted, void *state)
{
    RowScan scan = search_keys(store, (int64)signature.low);
    EntitySelection selection = {wanted, state};

    table_filter_entries(&scan, is_of_selected_entity, &selection);
    return read_rows(&scan, &(KeySearch){signature, PG_INT32_MAX});
}

KeyRows key_rows_representative(Store *store, int64 low_half)
{
    RowScan scan = search_keys(store, low_half);
    KeyRows rows = {0};

    while (table_next(&scan)) {
        bool known = false;

        vector_each (row, rows)
            known |= row->signature.high == DatumGetUInt64(scan_value(&scan, KEY_SIGNATURE_HIGH));
        if (!known)
            vector_push(rows, read_key(&scan));
    }
    return rows;
}

int key_row_compare(const void *a, const void *b)
{
    return COMPARE(((const KeyRow *)a)->entity_id, ((const KeyRow *)b)->entity_id);
}

void key_row_absorb(KeyRow *row, const KeyRow *other)
{
    row->holders += other->holders;
    periods_append(&row->periods, &other->periods);
    if (other->compared.count == 0)
        row->compared.count = 0;
    for (int i = 0; row->compared.count > 0 && i < other->compared.count; i++)
        vector_push(row->compared, other->compared.items[i]);
}

void key_row_finish(KeyRow *row)
{
    int64 bytes = 0;

    if (row->holders > 1) {
        periods_coalesce(&row->periods);
        vector_sort_unique(row->compared, compare_names);
    }
    vector_each (compared, row->compared)
        bytes += compared->length;
    if (bytes > MOST_COMPARED_BYTES)
        row->compared.count = 0;
}

bool key_rows_agree(const KeyRow *a, const KeyRow *b)
{
    bool agree = a->holders == b->holders && periods_equal(&a->periods, &b->periods) &&
                 a->compared.count == b->compared.count;

    for (int i = 0; agree && i < a->compared.count; i++)
        agree = text_equal(a->compared.items[i], b->compared.items[i]);
    return agree;
}

static int compare_entities_and_values(const void *a, const void *b)
{
    int order = key_row_compare(a, b);

    return order != 0
               ? order
               : COMPARE(((const KeyRow *)a)->signature.high, ((const KeyRow *)b)->signature.high);
}

void key_rows_combine(KeyRows *rows)
{
    int kept = 0;

    /* Most runs of one low half are short, so each is sorted by itself. */
    for (int start = 0, end = 0; start < rows->count; start = end) {
        while (end < rows->count &&
               rows->items[end].signature.low == rows->items[start].signature.low)
            end++;
        if (end - start > 1)
            items_sort(&rows->items[start], end - start, sizeof(KeyRow),
                       compare_entities_and_values);
    }
    vector_each (next, *rows) {
        KeyRow *last = &rows->items[Max(kept - 1, 0)];

        if (kept > 0 && last->entity_id == next->entity_id &&
            hash128_equal(last->signature, next->signature))
            key_row_absorb(last, next);
        else
            rows->items[kept++] = *next;
    }
    rows->count = kept;
    vector_each (row, *rows)
        key_row_finish(row);
}

KeyRow *key_rows_of_entity(const KeyRows *rows, int64 entity_id)
{
    if (rows->count == 0)
        return NULL;
    return bsearch(&(KeyRow){.entity_id = entity_id}, rows->items, rows->count, sizeof(KeyRow),
                   key_row_compare);
}

static bool may_be_raced(const IndexEntry *entry, void *state)
{
    RaceSelection *selection = state;

    return (selection->time.extents.count == 0 || may_meet_period(entry, &selection->time)) &&
           (selection->locked.test == NULL || !is_of_selected_entity(entry, &selection->locked));
}

bool key_rows_are_raced(Store *store, KeySearch search, EntityFilter locked, void *state,
                        TransactionId *open_writer)
{
    RaceSelection selection = {{&search}, {locked, state}};
    RowScan scan = begin_search(store, &selection.time);

    /* Only so many extents are listed, so with more the value may be hot, and every row matters. */
    if (selection.time.extents.count >= search.limit)
        selection.time.extents.count = 0;
    table_filter_entries(&scan, may_be_raced, &selection);
    return table_search_is_raced(&scan, open_writer);
}

bool key_is_raced(Store *store, int64 low_half, EntityFilter locked, void *state,
                  TransactionId *open_writer)
{
    return key_rows_are_raced(store, (KeySearch){{low_half}, .during = ALL_TIME}, locked, state,
                              open_writer);
}

static Text pack_compared(const KeyRow *row)
{
    StringInfoData packed = pack_begin(63);

    vector_each (compared, row->compared)
        pack_text(&packed, *compared);
    return pack_end(&packed);
}

/* Most rows have one period, which is packed into `room`. */
static Text pack_row_periods(const KeyRow *row, char *room)
{
    StringInfoData packed = row->periods.count == 1
                                ? (StringInfoData){room, .maxlen = PACKED_PERIOD_ROOM}
                                : pack_begin(63);

    vector_each (period, row->periods)
        pack_period(&packed, *period);
    return pack_end(&packed);
}

static HeapTuple form_key(const KeyRow *row, RowRoom *room)
{
    char one_period[PACKED_PERIOD_ROOM];
    Text periods = pack_row_periods(row, one_period);
    Text compared = row->compared.count > 0 ? pack_compared(row) : (Text){0};
    RowForm form =
        form_begin(room, KEY_COLUMNS, form_text_bytes(periods) + form_text_bytes(compared));
    int64 extent;

    Assert(row->holders > 0 && row->periods.count > 0);
    form_bigint(&form, (int64)row->signature.low);
    form_bigint(&form, (int64)row->signature.high);
    form_bigint(&form, row->entity_id);
    form_int(&form, row->holders);
    form_text(&form, periods);
    if (compared.length > 0)
        form_text(&form, compared);
    else
        form_null(&form);
    if (row->is_in_crowd && row->holders == 1 && compared.length == 0 &&
        extent_of_periods(&row->periods, &extent))
        form_bigint(&form, extent);
    else
        form_null(&form);
    return form_end(&form);
}

static pg_attribute_always_inline InsertHandle add_row(Inserts *inserts, const KeyRow *row,
                                                       LeafHint hint, bool is_first)
{
    /* First, so that its division is done while the row is made. */
    int shard = shard_of_id(inserts->store, (int64)row->signature.low);

    Assert(inserts->table == TABLE_KEY);
    return inserts_add(inserts, shard, form_key(row, &inserts->room), hint, is_first);
}

void key_add(Inserts *inserts, const KeyRow *row, LeafHint hint)
{
    add_row(inserts, row, hint, false);
}

/* As all of a model's are. They differ only in their numbers. */
static inline bool is_plain(const KeyRow *row)
{
    return row->periods.count == 1 && row->compared.count == 0 &&
           period_equal(row->periods.items[0], ALL_TIME);
}

void key_add_many(Inserts *inserts, const KeyRows *rows)
{
    HeapTuple pattern = NULL;

    vector_each (row, *rows) {
        if (!is_plain(row)) {
            key_add(inserts, row, (LeafHint){0});
            continue;
        }
        if (pattern == NULL)
            pattern = form_key(row, &inserts->room);

        int shard = shard_of_id(inserts->store, (int64)row->signature.low);
        HeapTuple copy = form_copy(&inserts->room, pattern, PLAIN_ROW_BYTES);
        int64 *numbers = (int64 *)((char *)copy->t_data + FORM_HEADER_BYTES);

        numbers[KEY_SIGNATURE] = (int64)row->signature.low;
        numbers[KEY_SIGNATURE_HIGH] = (int64)row->signature.high;
        numbers[KEY_ENTITY_ID] = row->entity_id;
        *(int32 *)&numbers[KEY_HOLDERS] = row->holders;
        inserts_add(inserts, shard, copy, (LeafHint){0}, false);
    }
}

InsertHandle key_add_first(Inserts *inserts, const KeyRow *row, LeafHint hint)
{
    return add_row(inserts, row, hint, true);
}

void key_update(Store *store, KeyRow *row)
{
    table_replace(table_of_id(store, TABLE_KEY, (int64)row->signature.low), &row->tid,
                  form_key(row, &(RowRoom){0}));
}

void key_delete(Store *store, KeyRow *row)
{
    table_delete(table_of_id(store, TABLE_KEY, (int64)row->signature.low), &row->tid);
}

void key_try_delete(Store *store, KeyRow *row)
{
    if (table_try_lock_row(table_of_id(store, TABLE_KEY, (int64)row->signature.low), &row->tid,
                           NULL) == ROW_LOCKED)
        key_delete(store, row);
}
