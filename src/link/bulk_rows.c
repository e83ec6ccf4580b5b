#include "compat.h"

#include "link/bulk_rows.h"
#include "store/row_sync.h"
#include "store/term_table.h"

/* So many rows are written even if more of their signature are to come. */
#define MOST_ROWS_AT_ONCE 65536

typedef struct KeyWriter {
    BulkJob *job;
    RowSync sync;
    int64 low_half; /* of the last row */
    int crowd;      /* the rows that have had it */
} KeyWriter;

static RowSync begin_sync(BulkJob *job, TableId table)
{
    return row_sync_begin(job->call->store, table, job->is_of_some_types ? &job->stored_ids : NULL);
}

static void add_key_rows(KeyWriter *writer, KeyRows rows)
{
    vector_each (row, rows) {
        writer->crowd = 1 + writer->crowd * ((int64)row->signature.low == writer->low_half);
        writer->low_half = (int64)row->signature.low;
        row->is_in_crowd = writer->crowd > key_crowded_rows;
    }

    MemoryContext caller = MemoryContextSwitchTo(writer->sync.memory);

    key_add_many(&writer->sync.wanted, &rows);
    MemoryContextSwitchTo(caller);
}

/* Rows are written between two low halves, where no stored row can still come to be wanted. */
static void want_key_rows(KeyRows *rows, void *state)
{
    KeyWriter *writer = state;
    int same = 0;

    while (same < rows->count && (int64)rows->items[same].signature.low == writer->low_half)
        same++;
    add_key_rows(writer, (KeyRows){rows->items, same});
    if (same < rows->count || writer->sync.wanted.count >= MOST_ROWS_AT_ONCE)
        row_sync_reach(&writer->sync, writer->low_half);
    add_key_rows(writer, (KeyRows){rows->items + same, rows->count - same});
    progress_advance(&writer->job->progress, rows->count);
}

static void write_key_rows(BulkJob *job)
{
    KeyWriter writer = {job, begin_sync(job, TABLE_KEY), PG_INT64_MIN};

    progress_begin_stage(&job->progress, "indexed", "key values");
    holder_sort_visit_rows(job->holders, job->entity_ids, want_key_rows, &writer);
    row_sync_end(&writer.sync);
    holder_sort_end(job->holders);
}

static void write_terms(BulkJob *job)
{
    RowSync sync = begin_sync(job, TABLE_TERM);

    progress_begin_stage(&job->progress, "indexed", "values");
    for (const SortedItem *item = sorter_first(job->terms); item != NULL;) {
        MemoryContext caller = MemoryContextSwitchTo(sync.memory);
        int64 term = item->key;
        int count = 0;

        for (; item != NULL && item->key == term && count < MOST_ROWS_AT_ONCE;
             item = sorter_next(job->terms), count++) {
            int64 row[2];

            memcpy(row, item->bytes.data, sizeof(row));
            term_add(&sync.wanted, term, row[0], row[1]);
        }
        MemoryContextSwitchTo(caller);
        row_sync_reach(&sync, term);
        progress_advance(&job->progress, 1);
    }
    row_sync_end(&sync);
    sorter_end(job->terms);
}

void bulk_write_rows(BulkJob *job)
{
    pfree(job->components.items);
    write_key_rows(job);
    pfree(job->entity_ids);
    write_terms(job);
    store_refresh_snapshot(job->call->store);
}
