/* The entities that a step leaves behind, and which ids they get. */
#ifndef UNIRUST_GROUPS_H
#define UNIRUST_GROUPS_H

#include "link/call.h"
#include "link/graph.h"

typedef struct NodeGroup {
    Nodes nodes;
    Entity *keeps; /* whose id it keeps; unless that is a member, its records are not in `nodes` */
    EntityRow row;
    int sources;  /* stored entities and new records that go into it */
    bool changed; /* in its records or their content */
    bool contested;
    /* Scratch, while one entity's records are counted. */
    const Entity *counting;
    int share;
    int first_rank;
} NodeGroup;

typedef VECTOR(NodeGroup *) Groups;

extern void group_add(NodeGroup *group, RecordNode *node);
/* A group for each outcome of resolve(), but for frozen records. */
extern Groups groups_from_outcomes(Graph *graph);

/* Whether `a` rather than `b` keeps its id when they merge. */
extern bool entity_outranks(const Call *call, const Entity *a, const Entity *b);
/* Whether this call made the entity, so that nobody has seen its id. */
extern bool entity_is_fresh(const Call *call, const Entity *entity);
/* Notes in the row that the call writes it. Comes before any change to its size. */
extern void entity_row_stamp(Call *call, EntityRow *row);
extern bool entity_rows_alike(const EntityRow *a, const EntityRow *b);

/* Sets what the group's row says of its records. */
extern void group_summarize(NodeGroup *group);
/* The row of a new entity that has only this new record. */
extern EntityRow lone_entity_row(Call *call, RecordNode *node);
/* Finds each entity's heir, and completes each group's row. */
extern void groups_plan(Call *call, Graph *graph, Groups *groups);

/* The terms to store for the record in an entity of that blend. */
extern Ids node_terms(const RecordNode *node, uint64 blend);
/* The key rows of the block's holders, by their groups' ids. */
extern KeyRows block_planned_rows(const KeyBlock *block);

#endif
