/* Records from the rows of a query, sorted so that the rows of one identity come together. */
#ifndef UNIRUST_QUERY_ROWS_H
#define UNIRUST_QUERY_ROWS_H

#include "utils/queryenvironment.h"

#include "api/input.h"

typedef struct QueryRows QueryRows;

typedef struct QueryOptions {
    VECTOR(EphemeralNamedRelation) relations; /* that the query may name */
    Texts last_names; /* the last columns are these attributes, whatever the query calls them */
    bool under_active_snapshot;
} QueryOptions;

/* Runs the query to its end. `defaults` stands in for missing type and perspective columns. */
extern QueryRows *query_rows_read(const char *query, Identity defaults, bool skip_errors);
extern QueryRows *query_rows_read_with(const char *query, Identity defaults, bool skip_errors,
                                       const QueryOptions *options);
/* In order of uid. Fills in the next record, or its error. False at the end. `bytes` grows by its
 * size. */
extern bool query_rows_next(QueryRows *rows, Write *write, int64 *bytes);
extern void query_rows_end(QueryRows *rows);

#endif
