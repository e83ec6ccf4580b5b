/* The little that the SQL of a node, and of the router, cannot do by itself. */
#include "compat.h"

#include "access/xact.h"
#include "catalog/namespace.h"
#include "storage/lmgr.h"
#include "utils/lsyscache.h"
#include "utils/resowner.h"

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

/* A lock that SQL takes is given up by a rollback to a savepoint. This one is kept. */
SQL_FUNCTION(unirust_hold_router_gate)
{
    Oid gate = get_relname_relid("gate", get_namespace_oid("unirust_routing", false));
    ResourceOwner caller = CurrentResourceOwner;

    CurrentResourceOwner = TopTransactionResourceOwner;
    LockRelationOid(gate, AccessShareLock);
    CurrentResourceOwner = caller;
    PG_RETURN_BOOL(true);
}
