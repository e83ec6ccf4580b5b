/* Changes to the whole store. Each needs STORE_EXCLUSIVE, and is complete when it returns. */
#ifndef UNIRUST_REBUILD_H
#define UNIRUST_REBUILD_H

#include "link/call.h"

/* Recomputes all derived state from the records. Unchanged entities keep their ids. */
extern void rebuild_store(Call *call);
/* Stores the rules, and applies them to the records of the types that they concern. */
extern void rebuild_under_rules(Call *call, const Ontology *rules);
/* In order, the types whose records the store's rules may group otherwise than those `before`. */
extern Texts rebuild_regrouped_types(Store *store, const Ontology *before);

/* These two need STORE_REPLACE. */
extern void rebuild_in_shards(Call *call, int count);
/* Erases the records, and the rules if asked. */
extern void rebuild_empty(Call *call, bool without_rules);

#endif
