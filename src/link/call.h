/* One writing call: the way in for ingest, deletes, overrides, rebuilds and reconciliation. */
#ifndef UNIRUST_CALL_H
#define UNIRUST_CALL_H

#include "core/record.h"
#include "store/store.h"

typedef enum WriteMode {
    WRITE_REPLACE,
    WRITE_AMEND,
    WRITE_SUCCEED, /* replaces all from call->instant on; never creates an empty record */
    WRITE_DELETE
} WriteMode;

typedef enum WriteStatus {
    STATUS_INSERTED,
    STATUS_UPDATED, /* or deleted */
    STATUS_UNCHANGED,
    STATUS_REJECTED
} WriteStatus;

typedef struct Write {
    Record record; /* the descriptors need not be canonical, but are within the limits */
    WriteMode mode;
    WriteStatus status;
    int64 entity_id; /* 0 if it has none */
    bool pending;
    char *error; /* a write that comes with one is passed over as rejected */
} Write;

/* Values of the setting unirust.linking. */
typedef enum Linking {
    LINKING_PROFILE,
    LINKING_IMMEDIATE,
    LINKING_DEFERRED
} Linking;

/* Defined in call.c. */
extern int call_linking;

typedef struct Call {
    Store *store;
    /* For the caller to set. */
    bool skip_errors;
    bool touch;          /* unchanged records are written again, so that racing writers queue up */
    int attachment;      /* marks the records written as following this attached table */
    TimestampTz instant; /* for WRITE_SUCCEED */
    /* For the caller to read. */
    bool moved;         /* a stored record changed entity, so earlier results' ids may be old */
    bool saw_key_value; /* a record that was written had a complete key */
    int64 merges;
    int64 splits;
    int64 blocked;
    TransactionId blocker; /* an open transaction that held an entity back */
    /* Its own. */
    bool deferred;
    int64 reconciliations;
    int64 number;
    Texts known_types;
} Call;

extern Call *call_begin(StoreAccess access);
extern void call_end(Call *call);

/* Applies a batch in order, and fills in each result. Errors are in the caller's memory. */
extern void call_write(Call *call, Write *writes, int count);

/*
 * Re-resolves everything that holds the signatures, without waiting. Returns those that open
 * transactions kept it from finishing; the caller queues them again.
 */
extern Ids call_reconcile(Call *call, const Ids *signatures);

/*
 * Runs `alter`, which adds or drops an override, with the entities of the named records locked,
 * and re-resolves them before it returns. Records that do not exist are passed over.
 * `dropped_id` is 0 when an override is added.
 */
extern void call_override(Call *call, const Identity *identities, int count, int64 dropped_id,
                          void (*alter)(void *), void *state);

/* Recomputes all derived state under store->ontology. Needs STORE_EXCLUSIVE. */
extern void call_rebuild(Call *call);

#endif
