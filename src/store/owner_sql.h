/* Running the extension's own SQL with its owner's rights, whoever the caller is. */
#ifndef UNIRUST_OWNER_SQL_H
#define UNIRUST_OWNER_SQL_H

#include "utils/tuplestore.h"

/* Under a search_path of pg_catalog alone. The arguments are as for SPI_execute_with_args(). */
extern void owner_sql_run_with(const char *sql, int count, Oid *types, Datum *values,
                               const char *nulls);
extern void owner_sql_run(const char *sql);
/* For a query that gives one value, which is not null. No argument is either. */
extern Datum owner_sql_value(const char *sql, int count, Oid *types, Datum *values);
/* The same for a bigint, with no arguments. */
extern int64 owner_sql_number(const char *sql);

/* These two only read, under the calling statement's snapshot. */
extern void owner_sql_read(const char *sql, int count, Oid *types, const NullableDatum *arguments,
                           Tuplestorestate *rows);
extern NullableDatum owner_sql_read_value(const char *sql, int count, Oid *types,
                                          const NullableDatum *arguments);

#endif
