/* Conflicts, and the two kinds that an entity's values reveal without matching any records. */
#ifndef UNIRUST_OWN_CONFLICTS_H
#define UNIRUST_OWN_CONFLICTS_H

#include "utils/jsonb.h"

#include "store/rows.h"

typedef enum ConflictKind {
    CONFLICT_DIRECT,
    CONFLICT_INDIRECT,
    CONFLICT_AMBIGUOUS,
    CONFLICT_CONSTRAINT
} ConflictKind;

typedef struct Conflict {
    ConflictKind kind;
    int64 entity_id;
    int64 other_entity_id; /* 0: none */
    Text attribute;        /* empty: none */
    Period valid;
    const char *rule; /* NULL: none */
    Jsonb *claims;
} Conflict;

typedef VECTOR(Conflict) Conflicts;

/* One record's part in a conflict. */
typedef struct ConflictClaim {
    int64 entity_id;
    const Identity *identity;
    Text value;
    Period valid;
} ConflictClaim;

typedef VECTOR(ConflictClaim) ConflictClaims;

/*
 * Adds the entity's `direct` and `constraint` conflicts. One between two entities is reported at
 * the smaller id only, unless `from_either_side`; its entity_id is the smaller id in both cases.
 */
extern void own_conflicts_add(Store *store, const EntityRow *entity, bool from_either_side,
                              Conflicts *conflicts);

/* Sorts the claims, and gives [{entity_id, perspective, uid, value, valid_from, valid_to}]. */
extern Jsonb *claims_to_jsonb(ConflictClaims *claims);

#endif
