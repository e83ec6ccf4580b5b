/* The little that the SQL of a node, and of the router, cannot do by itself. */
#include "compat.h"

#include "access/xact.h"

#include "api/function.h"
#include "store/ontology_table.h"

SQL_FUNCTION(unirust_restamp)
{
    Store *store = store_open(STORE_EXCLUSIVE);

    ontology_table_save(store, store->ontology);
    store_close(store);
    PG_RETURN_VOID();
}

/* Under the extended query protocol, nothing that SQL can see tells whether BEGIN was sent. */
SQL_FUNCTION(unirust_in_transaction_block)
{
    PG_RETURN_BOOL(IsTransactionBlock());
}
