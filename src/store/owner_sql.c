#include "compat.h"

#include "executor/spi.h"
#include "utils/guc.h"

#include "store/catalog.h"
#include "store/owner_sql.h"

/* An error needs no cleanup here: the abort restores the user and the settings. */
static void run(const char *sql, int count, Oid *types, Datum *values, const char *nulls,
                Datum *result)
{
    Oid user;
    int security;
    int nesting = NewGUCNestLevel();

    GetUserIdAndSecContext(&user, &security);
    SetUserIdAndSecContext(catalog_get()->owner, security | SECURITY_LOCAL_USERID_CHANGE);
    set_config_option("search_path", "pg_catalog, pg_temp", PGC_USERSET, PGC_S_SESSION,
                      GUC_ACTION_SAVE, true, 0, false);
    SPI_connect();

    int status = SPI_execute_with_args(sql, count, types, values, nulls, false, 0);

    if (status < 0)
        elog(ERROR, "could not run \"%s\": %s", sql, SPI_result_code_string(status));
    if (result != NULL) {
        Form_pg_attribute column = TupleDescAttr(SPI_tuptable->tupdesc, 0);

        *result = SPI_datumTransfer(
            SPI_getbinval(SPI_tuptable->vals[0], SPI_tuptable->tupdesc, 1, &(bool){false}),
            column->attbyval, column->attlen);
    }
    SPI_finish();
    AtEOXact_GUC(false, nesting);
    SetUserIdAndSecContext(user, security);
}

void owner_sql_run_with(const char *sql, int count, Oid *types, Datum *values, const char *nulls)
{
    run(sql, count, types, values, nulls, NULL);
}

void owner_sql_run(const char *sql)
{
    run(sql, 0, NULL, NULL, NULL, NULL);
}

Datum owner_sql_value(const char *sql, int count, Oid *types, Datum *values)
{
    Datum result;

    run(sql, count, types, values, NULL, &result);
    return result;
}

int64 owner_sql_number(const char *sql)
{
    return DatumGetInt64(owner_sql_value(sql, 0, NULL, NULL));
}
