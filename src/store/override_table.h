/* The override table: must-links, cannot-links and isolated records, named by identity. */
#ifndef UNIRUST_OVERRIDE_TABLE_H
#define UNIRUST_OVERRIDE_TABLE_H

#include "rules/facts.h"
#include "store/store.h"

typedef struct OverrideRow {
    int64 id;
    OverrideKind kind;
    Identity records[2]; /* an isolated record is both */
} OverrideRow;

typedef VECTOR(OverrideRow) OverrideRows;

extern const char *override_kind_name(OverrideKind kind);

extern bool overrides_exist(Store *store);
extern bool override_find(Store *store, int64 id, OverrideRow *row);
extern OverrideRows overrides_of_record(Store *store, const Identity *identity);
/* As records_visit(). */
extern void overrides_visit(Store *store, void (*visit)(const OverrideRow *, void *), void *state);
/* Whether an override that names the record was made after the snapshot. */
extern bool override_is_hidden(Store *store, const Identity *identity);

/*
 * Lets one transaction at a time change overrides, so that two cannot each add half of a
 * contradiction. Afterwards the store sees them all. Writers of records are not held up.
 */
extern void overrides_lock(Store *store);
/* Keeps an override from being dropped until this transaction ends. False if another has begun. */
extern bool override_try_keep(Store *store, int64 id);

/* Returns its id. That given is ignored, and `note` may be NULL. */
extern int64 override_insert(Store *store, const OverrideRow *row, const char *note);
/* Waits for the transactions that are keeping it. */
extern void override_delete(int64 id);

#endif
