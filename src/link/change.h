/* A change is the net effect of a batch's writes on one identity. */
#ifndef UNIRUST_CHANGE_H
#define UNIRUST_CHANGE_H

#include "link/call.h"
#include "link/write.h"
#include "resolve/graph.h"

typedef struct Change {
    /* Set when the batch is grouped by identity. */
    Write **writes; /* in order */
    int write_count;
    int arrival;      /* the place of the first in the batch */
    int uid_order;    /* its place among the batch's changes, by uid */
    bool is_for_sort; /* its facts need be no more than facts_extract_for_sort() gives */
    /* Set by looking the identity up, which is done again if another writer gets in first. */
    bool was_stored;
    RecordRow stored; /* of a new record: only its identity and shard, and later its number */
    /* Set by change_apply_writes(). */
    bool will_be_stored;
    RecordNode node; /* the record as it will be, and its facts; each graph takes a copy */
    /* Set by the step that stores it. */
    bool held_back; /* see give_way.h */
    bool done;
    bool pending;
    int64 entity_id;
} Change;

typedef VECTOR(Change *) Changes;

typedef enum StepResult {
    STEP_ENDED, /* it has made the changes that it could, and marked them as done */
    /* Another transaction got to a record first. The changes that are not done must start again. */
    STEP_OVERTAKEN
} StepResult;

static inline const Identity *change_identity(const Change *change)
{
    return &change->writes[0]->record.identity;
}

/* In order of uid. Writes that come with an error are left out. */
extern Changes changes_from_writes(Store *store, Write *writes, int count);
/* Finds the stored record of each change that is not done. */
extern void changes_look_up(Store *store, const Changes *changes);
/*
 * Works out the record's final content, and each write's status. If that leaves nothing to store,
 * the change is done. The writes' errors are put in `error_memory`.
 */
extern void change_apply_writes(Call *call, Change *change, MemoryContext error_memory);
extern bool change_alters_content(const Change *change);

/* Makes the changed records, as they will be, members of a graph that has none yet. */
extern void changes_add_to_graph(const Changes *changes, Graph *graph);

#endif
