/* What every SQL-callable function needs: its declaration, its arguments and its rows. */
#ifndef UNIRUST_FUNCTION_H
#define UNIRUST_FUNCTION_H

#include "utils/jsonb.h"

#include "core/record.h"
#include "store/entity_table.h"
#include "store/open.h"
#include "store/rights.h"

#define SQL_FUNCTION(name)                                                                         \
    extern PGDLLEXPORT Datum name(PG_FUNCTION_ARGS);                                               \
    PG_FUNCTION_INFO_V1(name);                                                                     \
    static Datum name##_body(PG_FUNCTION_ARGS);                                                    \
    Datum name(PG_FUNCTION_ARGS)                                                                   \
    {                                                                                              \
        return rights_run_function(name##_body, fcinfo);                                           \
    }                                                                                              \
    static Datum name##_body(PG_FUNCTION_ARGS)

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
/* From a required JSON object of attributes, in canonical form. */
extern Descriptors arg_descriptors(FunctionCallInfo fcinfo, int n, const char *name, Period valid);

/* An argument that names a type or an entity is read by these, which check the caller's rights. */
extern Text arg_entity_type(FunctionCallInfo fcinfo, int n, Right right);
/* That type alone or, if the argument is NULL, the result of rights_of_user(). */
extern const Texts *arg_optional_types(FunctionCallInfo fcinfo, int n, Right right);
/* The type is the first argument, and the uid follows the perspective. */
extern Identity arg_identity(FunctionCallInfo fcinfo, int perspective_n, Right right);
/* Follows the id in the first argument, through redirects. Another's id is like an unused one. */
extern bool arg_entity(FunctionCallInfo fcinfo, Store *store, EntityRow *entity);
/* The document of the rules, without those that are only for types that the caller may not read. */
extern Jsonb *readable_rules(void);

/* The first two arguments are a record's type and its stored content. */
extern Record arg_stored_record(FunctionCallInfo fcinfo, const Ontology *ontology);

/* A materialised set: begin, add the rows, and return (Datum)0. `nulls` may be NULL. */
extern void rows_begin(FunctionCallInfo fcinfo);
extern void rows_add(FunctionCallInfo fcinfo, Datum *values, bool *nulls);

#endif
