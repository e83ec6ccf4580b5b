/*
 * Which entity types a role may read and write. The rights are the server's own, on the functions
 * that sql/install/71_tokens.sql calls tokens.
 */
#ifndef UNIRUST_RIGHTS_H
#define UNIRUST_RIGHTS_H

#include "core/text.h"

/* A role without this token has no rights by type, and is limited only by what it may call. */
#define TENANT_TOKEN "has_types"
#define READER_TOKEN "has_level_read"

typedef enum Right {
    RIGHT_READ,
    RIGHT_WRITE,
    RIGHT_COUNT
} Right;

/* In order, or NULL for every type. The result lasts until the transaction ends. */
extern const Texts *rights_of_role(Oid role, Right right);
/* The same for the current user. Raises SQLSTATE 42501 if it may no longer make the call. */
extern const Texts *rights_of_user(Right right);
extern bool rights_allow(Right right, Text entity_type);
/* Raises SQLSTATE 42501 unless the current user has the right. */
extern void rights_require(Right right, Text entity_type);

/* Every SQL function runs through this, so that rights_of_user() knows which was called. */
extern Datum rights_run_function(PGFunction body, FunctionCallInfo fcinfo);

extern Oid rights_token(const char *name);
/* Has the callback run when any role's attributes or memberships may have changed. */
extern void rights_watch_roles(void (*callback)(Datum unused, int cache, uint32 hash));

#endif
