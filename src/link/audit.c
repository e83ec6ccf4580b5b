#include "compat.h"

#include "utils/timestamp.h"

#include "link/audit.h"
#include "store/dirty_table.h"
#include "store/ontology_table.h"
#include "store/open.h"
#include "store/owner_sql.h"

void audit_set(const Interval *keep)
{
    Store *store = store_open(STORE_EXCLUSIVE);

    owner_sql_run_with("SELECT unirust_internal.set_audit($1)", 1, &(Oid){INTERVALOID},
                       &(Datum){PointerGetDatum(keep)}, keep != NULL ? " " : "n");
    /* See followers.h. */
    ontology_table_save(store, store->ontology);
    store_close(store);
    /* Less may be kept now. */
    queue_was_added_to |= keep != NULL;
}

bool audit_prune_some(void)
{
    /* Whoever sets how long it is kept waits for this lock. */
    store_lock(STORE_WRITE);
    return DatumGetBool(owner_sql_value("SELECT unirust_internal.prune_audit()", 0, NULL, NULL));
}
