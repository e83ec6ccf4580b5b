/* Records from the rows of a query, sorted so that the rows of one identity come together. */
#ifndef UNIRUST_QUERY_ROWS_H
#define UNIRUST_QUERY_ROWS_H

#include "api/input.h"

typedef struct QueryRows QueryRows;

/* Runs the query to its end. `defaults` stands in for missing type and perspective columns. */
extern QueryRows *query_rows_read(const char *query, Identity defaults, bool skip_errors);
/* Fills in the next record, or its error. False at the end. `bytes` grows by its size. */
extern bool query_rows_next(QueryRows *rows, Write *write, int64 *bytes);
extern void query_rows_end(QueryRows *rows);

#endif
