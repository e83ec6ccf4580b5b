/* A group is an entity as a step will leave it: its records, and the row that describes them. */
#ifndef UNIRUST_GROUPS_H
#define UNIRUST_GROUPS_H

#include "resolve/graph.h"

typedef struct Group {
    Nodes nodes;
    bool contested; /* one of its records matches a record of another group */
    const Identity
        *written; /* one of its records that this step writes, for the history; or NULL */
    /* Set by ids_plan(). */
    Entity
        *keeps; /* whose id it keeps. If that is joined unloaded, its records are not in `nodes`. */
    EntityRow row;
    int sources;  /* how many stored entities and new records go into it */
    bool changed; /* in which records it has, or in their content */
    /* While ids_plan() counts the records that come from one entity. */
    const Entity *counting;
    int share;
    int first_rank;
} Group;

typedef VECTOR(Group *) Groups;

extern void group_add(Group *group, RecordNode *node);
/* A group for each outcome of resolve(), leaving out the postponed records. */
extern Groups groups_from_outcomes(Graph *graph);

/* Sets what the group's row says of its records. */
extern void group_summarize(Group *group);
/* Whether two rows say the same of their records, their guards' spans aside. */
extern bool summaries_agree(const EntityRow *a, const EntityRow *b);
/* The same, with those too. */
extern bool summaries_are_equal(const EntityRow *a, const EntityRow *b);

/* The terms to store for the record, as part of that entity. */
extern Ids node_terms(const RecordNode *node, const EntityRow *entity);
/* The key rows that the block's holders call for, in order of their groups' ids. */
extern KeyRows block_planned_rows(const KeyBlock *block);

#endif
