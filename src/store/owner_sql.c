#include "compat.h"

#include "executor/spi.h"
#include "utils/guc.h"

#include "store/catalog.h"
#include "store/owner_sql.h"

/* What to go back to. An error needs no cleanup: the abort restores the user and the settings. */
typedef struct Caller {
    Oid user;
    int security;
    int nesting;
} Caller;

/* Leaves the result in SPI_tuptable, until finish(). */
static Caller execute(const char *sql, int count, Oid *types, Datum *values, const char *nulls,
                      bool only_reads)
{
    Caller caller = {.nesting = NewGUCNestLevel()};

    GetUserIdAndSecContext(&caller.user, &caller.security);
    SetUserIdAndSecContext(catalog_get()->owner, caller.security | SECURITY_LOCAL_USERID_CHANGE);
    set_config_option("search_path", "pg_catalog, pg_temp", PGC_USERSET, PGC_S_SESSION,
                      GUC_ACTION_SAVE, true, 0, false);
    SPI_connect();

    int status = SPI_execute_with_args(sql, count, types, values, nulls, only_reads, 0);

    if (status < 0)
        elog(ERROR, "could not run \"%s\": %s", sql, SPI_result_code_string(status));
    return caller;
}

static void finish(Caller caller)
{
    SPI_finish();
    AtEOXact_GUC(false, caller.nesting);
    SetUserIdAndSecContext(caller.user, caller.security);
}

static NullableDatum finish_with_value(Caller caller)
{
    Form_pg_attribute column = TupleDescAttr(SPI_tuptable->tupdesc, 0);
    NullableDatum result;

    result.value = SPI_getbinval(SPI_tuptable->vals[0], SPI_tuptable->tupdesc, 1, &result.isnull);
    if (!result.isnull)
        result.value = SPI_datumTransfer(result.value, column->attbyval, column->attlen);
    finish(caller);
    return result;
}

static Caller execute_reading(const char *sql, int count, Oid *types,
                              const NullableDatum *arguments)
{
    Datum *values = palloc(count * sizeof(Datum));
    char *nulls = palloc(count);

    for (int i = 0; i < count; i++) {
        values[i] = arguments[i].value;
        nulls[i] = arguments[i].isnull ? 'n' : ' ';
    }
    return execute(sql, count, types, values, nulls, true);
}

void owner_sql_read(const char *sql, int count, Oid *types, const NullableDatum *arguments,
                    Tuplestorestate *rows)
{
    Caller caller = execute_reading(sql, count, types, arguments);

    for (uint64 i = 0; i < SPI_processed; i++)
        tuplestore_puttuple(rows, SPI_tuptable->vals[i]);
    finish(caller);
}

NullableDatum owner_sql_read_value(const char *sql, int count, Oid *types,
                                   const NullableDatum *arguments)
{
    return finish_with_value(execute_reading(sql, count, types, arguments));
}

void owner_sql_run_with(const char *sql, int count, Oid *types, Datum *values, const char *nulls)
{
    finish(execute(sql, count, types, values, nulls, false));
}

void owner_sql_run(const char *sql)
{
    owner_sql_run_with(sql, 0, NULL, NULL, NULL);
}

Datum owner_sql_value(const char *sql, int count, Oid *types, Datum *values)
{
    return finish_with_value(execute(sql, count, types, values, NULL, false)).value;
}

int64 owner_sql_number(const char *sql)
{
    return DatumGetInt64(owner_sql_value(sql, 0, NULL, NULL));
}
