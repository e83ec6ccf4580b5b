/* One writing call of a SQL function: its open store, its options, and what it has done so far. */
#ifndef UNIRUST_CALL_H
#define UNIRUST_CALL_H

#include "datatype/timestamp.h"
#include "nodes/bitmapset.h"

#include "store/entity_table.h"
#include "store/golden_queue_table.h"

/* Values of the setting unirust.linking. */
typedef enum Linking {
    LINKING_PROFILE,
    LINKING_IMMEDIATE,
    LINKING_DEFERRED
} Linking;

extern int call_linking;

typedef struct Call {
    Store *store;
    bool deferred; /* links are made only within a batch, and the rest left to the reconciler */
    /* See give_way.h. */
    bool follows_a_write; /* in its transaction */
    bool can_give_way;
    bool holds_back; /* the changes of busy records, until its others are made */
    bool skips_busy; /* while it makes those others */
    bool gives_way;
    TransactionId gives_way_to; /* invalid if it starts again at once */
    /* For the caller to set. */
    bool skip_errors;
    bool rewrites_unchanged; /* for attached tables: a racing writer of the record must wait */
    int attachment;          /* marks the records written as following this attached table */
    TimestampTz instant;     /* for WRITE_FROM_NOW */
    Period during;           /* for WRITE_DURING */
    const char *cause;       /* of its events, for the history; NULL if it writes records */
    /* What it has done. */
    GoldenBacklogs golden_backlogs;
    Bitmapset *moved_from; /* see call_note_move() */
    bool saw_key_value;    /* a record that was written had a complete key */
    Ids outsize_ids;       /* see outsize.h */
    bool writes_records;   /* as against overrides, rules or pending work */
    bool only_deletes;     /* in the present batch */
    int64 merges;
    int64 splits;
    int64 blocked;
    int64 reconciliations;
    TransactionId blocker; /* an open transaction that held some work back */
    /* Filled in on first use. */
    int64 number; /* from numbers.h, as ids are; marks the entity rows that this call has written */
    Texts known_types; /* in order */
    bool knows_value_overrides;
    bool has_value_overrides; /* if this goes out of date, new_records.c notices */
} Call;

extern Call *call_begin(StoreAccess access);
/*
 * For a call that must see all of a source's records. A fixed snapshot could hide some, and
 * exclusive access checks for that.
 */
extern StoreAccess whole_source_access(void);
extern void call_end(Call *call);

/* Lists the entity type, unless it is listed. */
extern void call_register_type(Call *call, Text entity_type);

/* Notes that a stored record has left the entity, so that an earlier result's id may be old. */
extern void call_note_move(Call *call, int64 entity_id);
/* False only if no record has left it. */
extern bool call_may_have_moved(const Call *call, int64 entity_id);

/* Empties the memory that serves for one batch at a time, and returns it. */
extern MemoryContext batch_memory_reset(void);

static inline int size_before_call(const Call *call, const EntityRow *entity)
{
    return entity->last_call == call->number ? entity->size_before_call : entity->size;
}

#endif
