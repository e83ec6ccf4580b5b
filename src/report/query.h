/* Finding the entities whose records, between them, hold some values at one time. */
#ifndef UNIRUST_QUERY_H
#define UNIRUST_QUERY_H

#include "utils/jsonb.h"

#include "report/candidates.h"

typedef struct QueryHit {
    int64 entity_id;
    Text entity_type;
    Period valid;
    bool has_rival; /* another entity of the type matches at an overlapping time */
    Jsonb *golden;
} QueryHit;

typedef struct TermQuery {
    QueryTerms terms; /* at least one */
    Period during;
    const Texts *entity_types; /* in order. NULL: every type */
    void (*report)(const QueryHit *hit, void *state);
    void *state;
} TermQuery;

/* Reports the hits by type, entity and time. */
extern void query_run(Store *store, TermQuery *query);

#endif
