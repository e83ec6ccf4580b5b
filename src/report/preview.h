/* What other rules would do to the entities, found without writing anything. */
#ifndef UNIRUST_PREVIEW_H
#define UNIRUST_PREVIEW_H

#include "utils/jsonb.h"

#include "store/store.h"

/* Records of several entities that would be together, or one entity that would come apart. */
typedef struct Regrouped {
    bool is_merge;
    Text entity_type;
    Ids entity_ids; /* in order */
    Jsonb *records;
} Regrouped;

/* The store is left with those rules. What a visit is given is freed after it. */
extern void preview_rules(Store *store, const Ontology *rules,
                          void (*visit)(const Regrouped *, void *), void *state);

#endif
