/* A change of rules: other writers are kept out while a copy is edited. */
#ifndef UNIRUST_EDIT_H
#define UNIRUST_EDIT_H

#include "link/call.h"

typedef struct Edit {
    Call *call;
    Ontology *ontology;
} Edit;

extern Edit edit_begin(void);
/* Stores the rules and applies them. Returns the result of a SQL function that has none. */
extern Datum edit_end(Edit edit);

/* A pointer to the argument's value, or NULL. It lasts until the enclosing block ends. */
#define OPTIONAL_INT(n) (PG_ARGISNULL(n) ? NULL : &(int){PG_GETARG_INT32(n)})
#define OPTIONAL_BOOL(n) (PG_ARGISNULL(n) ? NULL : &(bool){PG_GETARG_BOOL(n)})
#define OPTIONAL_FLOAT(n) (PG_ARGISNULL(n) ? NULL : &(double){PG_GETARG_FLOAT8(n)})

#endif
