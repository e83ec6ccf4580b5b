/* How a source's full extract differs from its stored records, found in bounded memory. */
#ifndef UNIRUST_EXTRACT_DIFFERENCE_H
#define UNIRUST_EXTRACT_DIFFERENCE_H

#include "lib/stringinfo.h"

#include "core/sorter.h"
#include "input/query_rows.h"
#include "link/call.h"

typedef struct ExtractDifference {
    Identity source;
    WriteMode mode; /* WRITE_REPLACE, or WRITE_DURING */
    Period during;
    /* Counts of records. */
    int64 stored;
    int64 current; /* stored with values in the period */
    int64 absent;
    int64 added;
    int64 unchanged;
    /* Its own. */
    Sorter *versions;    /* of each record, by the hash of its uid */
    Sorter *differences; /* by kind, and then in the order of uids */
    const SortedItem *next;
    StringInfoData packed;
} ExtractDifference;

/* These are called in this order. The first needs the first three fields, and sets `stored`. */
extern void difference_add_stored(ExtractDifference *difference, Store *store);
/* Ends the rows, and sets the other counts. */
extern void difference_find(ExtractDifference *difference, QueryRows *rows);
extern void difference_rewind(ExtractDifference *difference);
/* RecordReaders, for the absent records and then for the others. */
extern bool difference_next_absent(void *state, Write *write, int64 *bytes);
extern bool difference_next_present(void *state, Write *write, int64 *bytes);
extern void difference_end(ExtractDifference *difference);

#endif
