/* A row of unirust_conflicts, and the claims that records make in it. */
#ifndef UNIRUST_CONFLICT_H
#define UNIRUST_CONFLICT_H

#include "utils/jsonb.h"

#include "core/record.h"

typedef enum ConflictKind {
    CONFLICT_DIRECT,
    CONFLICT_INDIRECT,
    CONFLICT_AMBIGUOUS,
    CONFLICT_CONSTRAINT
} ConflictKind;

typedef struct Conflict {
    ConflictKind kind;
    int64 entity_id;
    int64 other_entity_id; /* or NO_ENTITY */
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

static inline const char *conflict_kind_name(ConflictKind kind)
{
    static const char *const names[] = {"direct", "indirect", "ambiguous", "constraint"};

    return names[kind];
}

/* Sorts the claims, and gives [{entity_id, perspective, uid, value, valid_from, valid_to}]. */
extern Jsonb *claims_to_jsonb(ConflictClaims *claims);

#endif
