#include "compat.h"

#include "worker/reconcile.h"

int64 reconcile_some(Call *call, QueuePlaces *places, int most_items)
{
    Store *store = call->store;
    Ids signatures = {0};
    QueueItem item;

    for (; places->count > 0 && most_items > 0 &&
           signatures.count < store->ontology->profile->batch_records;
         most_items--) {
        places->count--;
        if (!queue_claim(store, *places->items++, &item, &call->blocker))
            continue;
        vector_each (signature, item.signatures)
            vector_push(signatures, *signature);
        /* Even this transaction's own: the test for racing writers is made again below. */
        queue_remove(store, &item);
    }
    if (signatures.count == 0)
        return 0;
    vector_sort_unique(signatures, compare_ids);

    Ids left = call_reconcile(call, &signatures);

    queue_add(store, &left);
    return Max(signatures.count - left.count, 0);
}
