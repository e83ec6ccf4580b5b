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
    bool skimmed; /* its records are in `nodes`, if only to be compared under a fuzzy key */
    bool excerpt; /* only some of them are */
    bool loaded;  /* their facts are extracted too */
    bool member;
    Nodes nodes; /* in order of arrival */
    /* For fuzzy.c, while it is not skimmed. */
    Texts model_values; /* of each of its records */
    const RecordNode *last_dismissed_by;
    /* For src/link, which writes the result. */
    bool locked;
    bool postponed;       /* this step leaves it as it is */
    bool joined_unloaded; /* it gains records and keeps its id, without being a member */
    bool opposed; /* it becomes contested, as a new record that it clashes with matches it */
    bool in_dsu;  /* while entities are put into clusters ... */
    int element;  /* ... its element in that DSU */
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
    bool skimmed;   /* its facts are not extracted yet */
    Entity *entity; /* where it is stored; see node_is_new() */
    bool isolated;
    bool deleted; /* by this step. It stays in its entity's nodes, but is no member. */
    /* Set when it becomes a member. */
    bool member;
    KeyBlock **blocks; /* one for each of facts.key_values */
    int rank;          /* its place in graph->members, which resolve() sorts by identity */
    /* If its component is known beforehand: the same member for all the records of that. */
    RecordNode *connected_to;
    /* It matches a record that is no member, and clashes with it. */
    bool matches_outsider;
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
    ProbeResult probe; /* if the index has been probed for it */
    bool read;
    Tier tier; /* as listed */
    KeyRows rows;
    bool has_all_rows; /* not so for a hot value, whose many rows are read only if needed */
    /* Nor if so many rows, at most, were passed over as having nothing to do with this period. */
    int passed_over;
    Period read_during;
    int64 limit; /* with more stored holders than this, the step would make the value hot */
} BlockStored;

/* How far gathering has followed a key value. */
typedef struct BlockSearch {
    bool queued;
    bool explored;
    int holders_followed;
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
    Entities relied_on;  /* unlocked: idle opponents, and entities that keep those contested */

    /* Set by resolve(), where something clashes. */
    Holders possible_rivals; /* the holders that clash with anything, by compatible set */
    struct HolderIndex *holder_index;
    /* For src/link, which writes the result: the reconciler must re-check the value. */
    bool dirty;
};

/* How far a graph follows matches from the members that it is given. */
typedef enum GraphScope {
    SCOPE_NEIGHBOURHOOD, /* to all that they connect */
    /* The same, but not to a record that clashes and stays as contested as it was. Of a crowded
     * value it reads only the key rows that its holders may meet in time. */
    SCOPE_CHANGE,
    SCOPE_EXCERPT, /* to all that they connect, but loading only a few of a large entity */
    SCOPE_LOCAL,   /* not at all, so that the rest is left to the reconciler */
    /* The two kinds of sweep, in which every entity gets its turn. */
    SCOPE_SWEEP,   /* to all that they connect */
    SCOPE_REINDEX, /* not at all: a rebuild's first pass, in which no derived row is trusted */
    /* Not at all, as they are whole neighbourhoods. Their key rows and terms are written later. */
    SCOPE_BULK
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
    MemoryContext scratch; /* for fuzzy.c, which makes it on first use */
    Size first_bytes;      /* for graph_has_room() */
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

/* Overrides come after a record's other key values. */
static inline bool node_has_override(const RecordNode *node)
{
    return node->facts.key_values.count > 0 &&
           key_value_is_override(&vector_last(node->facts.key_values));
}

/* If so, the row's guards are exactly those of its record, which clashes by them alone. */
static inline bool entity_is_one_plain_record(const Entity *entity)
{
    return entity->row.size == 1 && entity->row.guards_known;
}

/* Such an entity can be an idle opponent: one more match with a record that clashes changes
 * nothing. */
static inline bool row_is_lone_and_contested(const EntityRow *row)
{
    return row->size == 1 && row->guards_known && row->contested;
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
    return graph->scope != SCOPE_LOCAL && graph->scope != SCOPE_REINDEX &&
           graph->scope != SCOPE_BULK;
}

static inline bool graph_is_of_sweep(const Graph *graph)
{
    return graph->scope == SCOPE_SWEEP || graph->scope == SCOPE_REINDEX ||
           graph->scope == SCOPE_BULK;
}

extern Graph *graph_create(Store *store, GraphScope scope);

/* Looks the entity up, the first time. NULL if there is no such entity. */
extern Entity *graph_entity(Graph *graph, int64 id);
/* The same, with the hint from a probe. */
extern Entity *graph_entity_near(Graph *graph, int64 id, LeafHint hint);
/* NULL unless the entity has been looked up. */
extern Entity *graph_known_entity(const Graph *graph, int64 id);
extern bool graph_has_member(const Graph *graph, int64 id);
/* Reads the entity's records, which is enough to compare them under a fuzzy key. */
extern void graph_skim(Graph *graph, Entity *entity);
/* The same, from rows that the caller has read, in order of arrival. */
extern void graph_skim_rows(Graph *graph, Entity *entity, const RecordRows *rows);
/* Extracts the facts of a record that may only have been skimmed. */
extern void graph_extract(Graph *graph, RecordNode *node);
/* Does both, without making the records members. */
extern void graph_load(Graph *graph, Entity *entity);
/* Makes the entity, which may be NULL, and all its records members. */
extern void graph_admit(Graph *graph, Entity *entity);

/* For a record outside any graph: these are the steps of graph_skim() and graph_extract(). */
extern void node_skim(RecordNode *node, const Ontology *ontology, const RecordRow *row);
extern void node_extract(RecordNode *node);
/* Both of those, with only the facts that holder_sort_add() needs. */
extern void node_read_for_sort(RecordNode *node, const Ontology *ontology, const RecordRow *row);
extern void node_add_overrides(RecordNode *node, Store *store);

/* A copy for this graph, with the record's overrides added to its key values. */
extern RecordNode *graph_node(Graph *graph, const RecordNode *original);
extern void graph_admit_node(Graph *graph, RecordNode *node);
/* Where a loaded entity has the record with that number, or NULL. */
extern RecordNode **graph_find_node(const Entity *entity, int64 number);
/* The same for a stored record, whose absence from its entity is an error. */
extern RecordNode **graph_require_node(Graph *graph, const RecordRow *row);

/* The key row that the holder calls for by itself. */
extern KeyRow holder_key_row(const Holder *holder, int64 entity_id);
/* When any of them holds its value. */
extern Periods holders_periods(const Holders *holders);
/* The record's key value with that signature, or NULL. */
extern const KeyValue *node_key_value(const RecordNode *node, Hash128 signature);
/* Makes the block, the first time. */
extern KeyBlock *graph_block(Graph *graph, const KeyValue *value, Text entity_type);
extern void graph_enqueue(Graph *graph, KeyBlock *block);

#endif
