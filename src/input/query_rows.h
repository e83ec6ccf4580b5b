/* Records from the rows of a query, sorted so that the rows of one identity come together. */
#ifndef UNIRUST_QUERY_ROWS_H
#define UNIRUST_QUERY_ROWS_H

#include "utils/queryenvironment.h"

#include "input/input.h"

typedef struct QueryRows QueryRows;

typedef struct QueryOptions {
    Intake *intake;
    VECTOR(EphemeralNamedRelation) relations; /* that the query may name */
    Texts last_names; /* the last columns are these attributes, whatever the query calls them */
    int uid_parts;    /* so many of the first columns, all named uid, are joined to make it */
    bool expand_json;
    bool under_active_snapshot;
    bool of_one_source; /* no column may give a type or a perspective */
} QueryOptions;

/* Runs the query to its end. `defaults` stands in for missing type and perspective columns. */
extern QueryRows *query_rows_read(const char *query, Identity defaults, bool skip_errors,
                                  const QueryOptions *options);
/* Fills in the next record by uid, or its error, and adds its size to `bytes`. False at the end. */
extern bool query_rows_next(QueryRows *rows, Write *write, int64 *bytes);
/* Goes back to the first record. */
extern void query_rows_rewind(QueryRows *rows);
/* How many rows the query gave, which is at least how many records. */
extern int64 query_rows_count(const QueryRows *rows);
extern void query_rows_end(QueryRows *rows);

#endif
