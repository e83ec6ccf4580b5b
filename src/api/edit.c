#include "compat.h"

#include "api/edit.h"
#include "link/rebuild.h"
#include "rules/ontology_json.h"

Edit edit_begin(void)
{
    Call *call = call_begin(STORE_EXCLUSIVE);

    return (Edit){call, ontology_copy(call->store->ontology)};
}

Datum edit_end(Edit edit)
{
    ontology_finish(edit.ontology);
    rebuild_under_rules(edit.call, edit.ontology);
    call_end(edit.call);
    PG_RETURN_VOID();
}
