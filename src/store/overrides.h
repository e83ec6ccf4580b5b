/* The rows of the override table. */
#ifndef UNIRUST_OVERRIDES_H
#define UNIRUST_OVERRIDES_H

#include "rules/facts.h"
#include "store/store.h"

typedef struct OverrideRow {
    int64 id;
    OverrideKind kind;
    Identity records[2]; /* an isolated record is both */
} OverrideRow;

typedef VECTOR(OverrideRow) OverrideRows;

extern const char *override_kind_name(OverrideKind kind);
extern OverrideKind override_kind_parse(Text name);

/*
 * Lets one transaction at a time change overrides, so that none adds half of a contradiction.
 * Afterwards the store sees them all. Writers of records are not held up.
 */
extern void overrides_lock(Store *store);

extern bool override_find(Store *store, int64 id, OverrideRow *row);
extern OverrideRows overrides_of_record(Store *store, const Identity *identity);
/* The row's id is ignored, and `note` may be NULL. */
extern void override_insert(const OverrideRow *row, const char *note);
extern void override_delete(int64 id);

#endif
