#include "compat.h"

#include "core/packing.h"
#include "store/key_table.h"
#include "store/table_race.h"

#define RECENT_ROWS 4
#define MOST_COMPARED_BYTES 400

enum {
    KEY_SIGNATURE,
    KEY_SIGNATURE_HIGH,
    KEY_ENTITY_ID,
    KEY_HOLDERS,
    KEY_PERIODS,
    KEY_COMPARED,
    KEY_COLUMNS
};

enum {
    KEY_BY_SIGNATURE
};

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

static KeyRows find_rows(Store *store, Hash128 signature, int limit, LeafHint *hint,
                         EntityFilter wanted, void *state)
{
    KeyRows rows = {0};
    int64 holders = 0;

    if (store->shards == 0)
        return rows;

    Table *table = table_of_id(store, TABLE_KEY, (int64)signature.low);
    RowScan scan = table_search_id_near(table, KEY_BY_SIGNATURE, (int64)signature.low, hint);

    while (holders <= limit && table_next_entry(&scan)) {
        int64 entity_id = table_entry_entity_id(&scan);

        if (was_just_read(&rows, entity_id) || (wanted != NULL && !wanted(entity_id, state)) ||
            !table_fetch_entry(&scan) ||
            DatumGetUInt64(scan_value(&scan, KEY_SIGNATURE_HIGH)) != signature.high)
            continue;
        vector_push(rows, read_key(&scan));
        holders += vector_last(rows).holders;
    }
    return rows;
}

KeyRows key_rows_find(Store *store, Hash128 signature, int limit)
{
    return find_rows(store, signature, limit, &(LeafHint){0}, NULL, NULL);
}

KeyRows key_rows_find_near(Store *store, Hash128 signature, int limit, LeafHint *hint)
{
    return find_rows(store, signature, limit, hint, NULL, NULL);
}

KeyRows key_rows_find_of(Store *store, Hash128 signature, EntityFilter wanted, void *state)
{
    return find_rows(store, signature, PG_INT32_MAX, &(LeafHint){0}, wanted, state);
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
        items_sort(&rows->items[start], end - start, sizeof(KeyRow), compare_entities_and_values);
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

bool key_is_raced(Store *store, int64 low_half, EntityFilter locked, void *state,
                  TransactionId *open_writer)
{
    RowScan scan = search_keys(store, low_half);

    while (table_next_entry(&scan))
        if ((locked == NULL || !locked(table_entry_entity_id(&scan), state)) &&
            table_entry_is_raced(&scan, open_writer))
            return true;
    return false;
}

static Datum pack_compared(const KeyRow *row)
{
    StringInfoData packed = pack_begin(63);

    vector_each (compared, row->compared)
        pack_text(&packed, *compared);
    return text_to_datum(pack_end(&packed));
}

static void key_values(const KeyRow *row, Datum *values, bool *nulls)
{
    StringInfoData periods = pack_begin(23);

    Assert(row->holders > 0 && row->periods.count > 0);
    vector_each (period, row->periods)
        pack_period(&periods, *period);
    values[KEY_SIGNATURE] = UInt64GetDatum(row->signature.low);
    values[KEY_SIGNATURE_HIGH] = UInt64GetDatum(row->signature.high);
    values[KEY_ENTITY_ID] = Int64GetDatum(row->entity_id);
    values[KEY_HOLDERS] = Int32GetDatum(row->holders);
    values[KEY_PERIODS] = text_to_datum(pack_end(&periods));
    nulls[KEY_COMPARED] = row->compared.count == 0;
    values[KEY_COMPARED] = nulls[KEY_COMPARED] ? 0 : pack_compared(row);
}

static InsertHandle add_row(Inserts *inserts, const KeyRow *row, Insertion options)
{
    Datum values[KEY_COLUMNS];
    bool nulls[KEY_COLUMNS] = {0};

    Assert(inserts->table == TABLE_KEY);
    key_values(row, values, nulls);
    return inserts_add(inserts, shard_of_id(inserts->store, (int64)row->signature.low), values,
                       nulls, options);
}

void key_add(Inserts *inserts, const KeyRow *row, LeafHint hint)
{
    add_row(inserts, row, (Insertion){.hint = hint});
}

InsertHandle key_add_first(Inserts *inserts, const KeyRow *row, LeafHint hint)
{
    return add_row(inserts, row, (Insertion){.hint = hint, .looks_for_duplicate = true});
}

void key_update(Store *store, KeyRow *row)
{
    Datum values[KEY_COLUMNS];
    bool nulls[KEY_COLUMNS] = {0};

    key_values(row, values, nulls);
    table_update(table_of_id(store, TABLE_KEY, (int64)row->signature.low), &row->tid, values,
                 nulls);
}

void key_delete(Store *store, KeyRow *row)
{
    table_delete(table_of_id(store, TABLE_KEY, (int64)row->signature.low), &row->tid);
}
