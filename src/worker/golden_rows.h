/*
 * Comparing a golden table's rows with the golden records, and writing the difference. All SQL on
 * the table runs as its owner, since its triggers, defaults and indexes are that role's code.
 */
#ifndef UNIRUST_GOLDEN_ROWS_H
#define UNIRUST_GOLDEN_ROWS_H

#include "store/golden_listings.h"

/* So many entities' rows are compared at a time. */
#define GOLDEN_BATCH 5000

typedef struct GoldenTable GoldenTable;

/* The caller has locked the table. An error if it can no longer be kept. */
extern GoldenTable *golden_table_open(Store *store, const GoldenListing *listing);

/* For a table that is empty. */
extern void golden_rows_fill(GoldenTable *table);
/* Makes the rows of these ids right. They need not be those of entities. */
extern void golden_rows_sync(GoldenTable *table, const Ids *ids);
/* Deletes the rows whose ids are not those of the type's entities. */
extern void golden_rows_delete_strays(GoldenTable *table);
/* How many rows it lacks, and how many it should not have. A row that differs is one of each. */
extern void golden_rows_compare(GoldenTable *table, int64 *missing, int64 *surplus);

#endif
