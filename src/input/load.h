/* Feeding records to a call in bounded batches: from JSON, from a query, or to delete them. */
#ifndef UNIRUST_LOAD_H
#define UNIRUST_LOAD_H

#include "utils/jsonb.h"

#include "input/query_rows.h"
#include "link/call.h"

/* How many writes had each status. */
typedef struct LoadTotals {
    int64 of[STATUS_COUNT];
} LoadTotals;

/* `ordinal` counts from 1. What the receiver allocates is freed after it. */
typedef void (*ResultReceiver)(int ordinal, const Write *write, void *state);

extern Write load_one(Write write);
/* One record from a JSON object of its attributes. Returns its entity id. */
extern int64 load_attributes(Identity identity, Jsonb *attributes, Period valid, WriteMode mode);
/* An object or an array of them. The results come at the end, with the ids in force then. */
extern void load_json(Jsonb *document, WriteMode mode, bool skip_errors, ResultReceiver receive,
                      void *state);
/* `defaults` stands in for missing type and perspective columns. */
extern LoadTotals load_query(const char *query, Identity defaults, WriteMode mode, bool skip_errors,
                             bool expand_json);

/* The two halves of that. The first comes before the call begins, and the second ends the rows. */
extern QueryRows *load_read_query(StoreAccess access, const char *query, Identity defaults,
                                  bool skip_errors, QueryOptions options);
extern LoadTotals load_rows(Call *call, QueryRows *rows, WriteMode mode);

/* Fills in the next record or its error, and adds its size to `bytes`. False at the end. */
typedef bool (*RecordReader)(void *source, Write *write, int64 *bytes);
/* For records in any order; it never gives way. Each that is rejected draws a warning. */
extern LoadTotals load_records(Call *call, RecordReader read, void *source, WriteMode mode);

/* Returns how many records were deleted. The types are as for types_include(). */
extern int64 load_delete_perspective(Text perspective, const Texts *entity_types);

#endif
