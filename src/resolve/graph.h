/*
 * A graph is the part of the store that one step works on, in memory: records (nodes), their
 * stored entities, and the key values that they hold (blocks). Its members are what it resolves.
 */
#ifndef UNIRUST_GRAPH_H
#define UNIRUST_GRAPH_H

#include "store/hot_key_table.h"
#include "store/key_table.h"
#include "store/record_table.h"

typedef struct RecordNode RecordNode;
typedef struct KeyBlock KeyBlock;
typedef VECTOR(RecordNode *) Nodes;
typedef VECTOR(KeyBlock *) Blocks;

/* A stored entity. */
typedef struct Entity {
    EntityRow row;
    /* Set while gathering. */
    bool loaded;  /* its records are in `nodes`, if only to be compared under a fuzzy key */
    bool excerpt; /* only some of them are */
    bool member;
    Nodes nodes; /* in order of arrival */
    /* For src/link, which writes the result. */
    bool locked;
    bool postponed;          /* this step leaves it as it is */
    bool joined_unloaded;    /* it gains records and keeps its id, without being a member */
    bool in_dsu;             /* while entities are put into clusters ... */
    int element;             /* ... its element in that DSU */
    struct Group *successor; /* the group that gets most of its records */
    int parts;               /* how many groups get some */
} Entity;

typedef VECTOR(Entity *) Entities;

/* The records of one compatible set do not clash with each other. Those of this one clash with
 * none. */
#define CLASHES_WITH_NONE 0

struct RecordNode {
    /* Set when it is made. */
    RecordRow row;
    Record record;
    Facts facts;
    Entity *entity; /* where it is stored; see node_is_new() */
    bool isolated;
    bool deleted; /* by this step. It stays in its entity's nodes, but is no member. */
    /* Set when it becomes a member. */
    bool member;
    KeyBlock **blocks; /* one for each of facts.key_values */
    int rank;          /* its place in graph->members, which resolve() sorts by identity */
    /* Set by resolve(). */
    int component;      /* the same for records that matches connect, applied or not */
    int outcome;        /* the same for records that belong in one entity */
    Nodes *must_linked; /* all that must-links tie it to, and itself; NULL if it has none */
    bool has_cannot_link;
    uint64 guard_hash;
    int compatible_set;
    /* Worked out on first use. */
    bool has_ring_position;
    uint64 ring_position; /* see tiers.c */
    /* For src/link, which writes the result. */
    struct Change *change;      /* NULL unless this step changes the record */
    RecordNode *stored_version; /* of a record that this step updates */
    bool postponed;             /* this step leaves it as it is */
    struct Group *group;
};

/* A record, and one of its key values. */
typedef struct Holder {
    RecordNode *node;
    const KeyValue *value;
} Holder;

typedef VECTOR(Holder) Holders;

/* Which of a key value's holders to resolve, beyond those that match a member. In rising order. */
typedef enum Recheck {
    RECHECK_NONE,
    RECHECK_UNLESS_HOT,
    RECHECK_ALL
} Recheck;

/* What this step does to a key value. The caller says so before gathering. */
typedef struct BlockEdit {
    bool touched;           /* its holders change, or it is being re-checked */
    bool must_recount;      /* it may have lost holders, so a listing as hot is not trusted */
    int growth;             /* in the number of holders */
    Holders former_holders; /* the stored versions of the records that are updated or deleted */
    Recheck recheck;
} BlockEdit;

/* What the store has of a key value. */
typedef struct BlockStored {
    bool read;
    Tier tier; /* as listed */
    KeyRows rows;
    bool has_all_rows; /* not so for a hot value, whose many rows are read only if needed */
} BlockStored;

/* How far gathering has followed a key value. */
typedef struct BlockSearch {
    bool queued;
    bool explored;
    int holders_followed;
    Holders candidates; /* of a fuzzy key: the stored holders that are not members yet */
} BlockSearch;

/* One key value, and who holds it. */
struct KeyBlock {
    const KeyValue *value;
    Text entity_type;
    Holders holders; /* the members that hold it */
    BlockEdit edit;
    /* Set while gathering. */
    BlockStored stored;
    BlockSearch search;
    Tier tier;           /* once this step's changes are made */
    uint64 sample_reach; /* in a sampled tier; see tiers.c */
    /* Set by resolve(), where something clashes. */
    Holders possible_rivals; /* the holders that clash with anything, by compatible set */
    struct HolderIndex *holder_index;
    /* For src/link, which writes the result: the reconciler must re-check the value. */
    bool dirty;
};

/* How far a graph follows matches from the members that it is given. */
typedef enum GraphScope {
    SCOPE_NEIGHBOURHOOD, /* to all that they connect */
    SCOPE_EXCERPT,       /* the same, but of a large entity only a few records are loaded */
    SCOPE_LOCAL,         /* not at all, so that the rest is left to the reconciler */
    /* The two kinds of sweep, in which every entity gets its turn. */
    SCOPE_SWEEP,  /* to all that they connect */
    SCOPE_REINDEX /* not at all: a rebuild's first pass, in which no derived row is trusted */
} GraphScope;

/* Under SCOPE_EXCERPT, an entity with more records than this is large. */
#define LARGE_ENTITY_ABOVE 64

typedef struct Graph {
    Store *store;
    GraphScope scope;
    Nodes members;
    Entities entities; /* every one that was looked up */
    Blocks blocks;
    Blocks frontier; /* the blocks that have gained a holder since they were last explored */
    /* Most stores have neither, which saves a search for each record and each key value. */
    bool has_overrides;
    bool has_hot_keys;
    struct entity_map_hash *entity_map;
    struct block_map_hash *block_map;
} Graph;

static inline bool node_is_new(const RecordNode *node)
{
    return node->entity == NULL;
}

/* Whether its guarded values alone say what it clashes with. */
static inline bool node_clashes_by_guards_alone(const RecordNode *node)
{
    return node->must_linked == NULL && !node->has_cannot_link;
}

static inline bool block_is_override(const KeyBlock *block)
{
    return key_value_is_override(block->value);
}

static inline bool block_changes_tier(const KeyBlock *block)
{
    return block->tier != block->stored.tier;
}

static inline bool graph_follows_matches(const Graph *graph)
{
    return graph->scope != SCOPE_LOCAL && graph->scope != SCOPE_REINDEX;
}

static inline bool graph_is_of_sweep(const Graph *graph)
{
    return graph->scope == SCOPE_SWEEP || graph->scope == SCOPE_REINDEX;
}

extern Graph *graph_create(Store *store, GraphScope scope);

/* Looks the entity up, the first time. NULL if there is no such entity. */
extern Entity *graph_entity(Graph *graph, int64 id);
/* NULL unless the entity has been looked up. */
extern Entity *graph_known_entity(const Graph *graph, int64 id);
/* Reads the entity's records, without making them members. */
extern void graph_load(Graph *graph, Entity *entity);
/* Makes the entity, which may be NULL, and all its records members. */
extern void graph_admit(Graph *graph, Entity *entity);

/* A copy of `model` for this graph, with the record's overrides added to its key values. */
extern RecordNode *graph_node(Graph *graph, const RecordNode *model);
extern void graph_admit_node(Graph *graph, RecordNode *node);
/* Where a loaded entity has the record with that number, or NULL. */
extern RecordNode **graph_find_node(const Entity *entity, int64 number);
/* The same for a stored record, whose absence from its entity is an error. */
extern RecordNode **graph_require_node(Graph *graph, const RecordRow *row);

/* Makes the block, the first time. */
extern KeyBlock *graph_block(Graph *graph, const KeyValue *value, Text entity_type);
extern void graph_enqueue(Graph *graph, KeyBlock *block);

#endif
