#include "compat.h"

#include "access/xact.h"

#include "store/table_write.h"
#include "store/tally_table.h"

#define TALLY_COLUMNS 3
/* The writer whose row lands on this line of a page adds the rows up, to keep the table small. */
#define SUMMING_LINE 100

static void replace_rows_by_their_sum(Table *table)
{
    RowScan scan = table_scan(table);
    Datum sums[TALLY_COLUMNS] = {0};

    while (table_next(&scan)) {
        if (!table_try_delete(&scan))
            continue;
        for (int i = 0; i < TALLY_COLUMNS; i++)
            sums[i] = Int64GetDatum(DatumGetInt64(sums[i]) + DatumGetInt64(scan_value(&scan, i)));
    }
    table_scan_end(&scan);
    table_insert(table, sums, NULL);
}

void tally_add(Store *store, int64 merges, int64 splits, int64 reconciliations)
{
    Table *table = table_get(store, TABLE_TALLY);
    Datum values[] = {Int64GetDatum(merges), Int64GetDatum(splits), Int64GetDatum(reconciliations)};
    ItemPointerData tid = table_insert(table, values, NULL);

    /* Under SERIALIZABLE the scan would conflict with every other writer. */
    if (ItemPointerGetOffsetNumber(&tid) == SUMMING_LINE && !IsolationIsSerializable())
        replace_rows_by_their_sum(table);
}
