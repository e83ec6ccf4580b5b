/* What every SQL-callable function needs: its declaration, its arguments and its rows. */
#ifndef UNIRUST_FUNCTION_H
#define UNIRUST_FUNCTION_H

#include "core/record.h"
#include "store/open.h"

#define SQL_FUNCTION(name)                                                                         \
    extern PGDLLEXPORT Datum name(PG_FUNCTION_ARGS);                                               \
    PG_FUNCTION_INFO_V1(name);                                                                     \
    Datum name(PG_FUNCTION_ARGS)

/* A required argument: NULL is an error that gives `name`. */
extern Datum arg_datum(FunctionCallInfo fcinfo, int n, const char *name);
/* A terminated copy of a required argument. */
extern Text arg_text(FunctionCallInfo fcinfo, int n, const char *name);
/* NULL for NULL. */
extern char *arg_optional_string(FunctionCallInfo fcinfo, int n);
extern bool arg_flag(FunctionCallInfo fcinfo, int n, const char *name);
/* A required array, with no null in it. */
extern Texts arg_texts(FunctionCallInfo fcinfo, int n, const char *name);
/* Required, and of any type. The result may borrow from the argument. */
extern Text arg_uid(FunctionCallInfo fcinfo, int n);
extern Identity arg_identity(FunctionCallInfo fcinfo, int type_n, int perspective_n, int uid_n);
/* From a required JSON object of attributes, in canonical form. */
extern Descriptors arg_descriptors(FunctionCallInfo fcinfo, int n, const char *name, Period valid);

/* The first two arguments are a record's type and its stored content. */
extern Record arg_stored_record(FunctionCallInfo fcinfo, const Ontology *ontology);

/* A materialised set: begin, add the rows, and return (Datum)0. `nulls` may be NULL. */
extern void rows_begin(FunctionCallInfo fcinfo);
extern void rows_add(FunctionCallInfo fcinfo, Datum *values, bool *nulls);

#endif
