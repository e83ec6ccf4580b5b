/* The part of the store that one step works on: records, their entities and their key values. */
#ifndef UNIRUST_GRAPH_H
#define UNIRUST_GRAPH_H

#include "rules/facts.h"
#include "store/rows.h"

typedef struct RecordNode RecordNode;
typedef struct KeyBlock KeyBlock;
typedef VECTOR(RecordNode *) Nodes;
typedef VECTOR(KeyBlock *) Blocks;

/* A stored entity. */
typedef struct Entity {
    EntityRow row;
    Nodes nodes;  /* once loaded */
    bool loaded;  /* its records are in memory, if only as a fuzzy key's candidates */
    bool member;  /* it is part of what is being resolved */
    bool sampled; /* only some of its records are loaded */
    bool locked;
    bool frozen;            /* left as it is for now */
    int mark;               /* scratch */
    struct NodeGroup *heir; /* the group that gets most of its records */
    int parts;              /* how many groups get some */
} Entity;

typedef VECTOR(Entity *) Entities;

struct RecordNode {
    RecordRow row;
    Record record;
    Facts facts;
    KeyBlock **blocks;         /* of a member: one for each of facts.key_values */
    Entity *entity;            /* NULL for a new record */
    struct Change *change;     /* NULL unless this step writes it */
    struct RecordNode *before; /* the stored version of a changed record */
    bool member;
    bool gone; /* this step deletes it */
    bool isolated;
    bool frozen;
    /* What resolve() finds. */
    int rank;      /* its place in graph->members, which resolve() sorts by identity */
    int component; /* the same for records that matches connect, applied or not */
    int outcome;   /* the same for records that belong in one entity */
    Nodes *unit;   /* the records that must-links tie it to, itself too; or NULL */
    bool has_cannot_link;
    uint64 guard_hash;
    uint64 position; /* on the ring that samples are drawn from, once needed */
    int camp;        /* records of one camp do not clash; those of camp 0 clash with none */
    struct NodeGroup *group;
};

typedef struct Holder {
    RecordNode *node;
    const KeyValue *value;
} Holder;

typedef VECTOR(Holder) Holders;

/* A block's tier: every pair is compared, none is, or from 1 up an ever thinner sample. */
#define TIER_PLAIN 0
#define TIER_HOT (-1)

/* One key value, and who holds it. */
struct KeyBlock {
    Hash128 signature;
    const KeyValue *value;
    Text entity_type;
    Holders holders;    /* the members that hold it */
    Holders candidates; /* fuzzy keys: the stored holders that were not members when probed */
    Holders departed;   /* the stored versions of changed records that held it */
    KeyRows rows;
    bool probed;
    bool complete;        /* `rows` has every stored row, which a hot value's need not */
    bool seed;            /* this step changes who holds it, or was asked to re-check it */
    bool shrinks;         /* this step takes a holder away, or recounts */
    bool recheck;         /* all its holders are to be resolved, matching or not */
    bool recheck_if_cool; /* the same, unless it is hot */
    bool opened;          /* it has been explored once */
    bool queued;
    bool dirty;
    int explored; /* how many of the holders have had their matches followed */
    int growth;   /* in the number of holders, by this step's changes */
    int stored_tier;
    int tier;
    const Profile *profile;
    struct Crowd *crowd;
    Holders witnesses; /* the holders that may clash, by camp */
};

typedef struct Graph {
    Store *store;
    Nodes members;
    Entities entities; /* every one that was looked up */
    Blocks blocks;
    Blocks frontier;
    bool local;      /* matches to records that are not members yet are left for later */
    bool rebuilding; /* every entity gets its turn, so a new tier pulls nothing in */
    bool has_overrides;
    bool has_hot_keys;
    int sample_above;            /* if set, larger entities are only sampled */
    Ids unsettled;               /* signatures of overrides that another transaction is dropping */
    struct Strangers *strangers; /* new records that are written with the graph, but not in it */
    struct entity_map_hash *entity_map;
    struct block_map_hash *block_map;
} Graph;

/* Whether its guards alone say what it clashes with. */
static inline bool node_is_plain(const RecordNode *node)
{
    return node->unit == NULL && !node->has_cannot_link;
}

/*
 * What to queue for a dirty block. A writer that missed a value's listing may have linked by it, so
 * all its holders need resolving. One that saw it listed as hot queues the signature's complement,
 * which spares them while it stays hot.
 */
static inline int64 block_dirty_mark(const KeyBlock *block)
{
    bool known_hot = block->stored_tier == TIER_HOT && block->tier == TIER_HOT && !block->recheck;

    return (int64)(known_hot ? ~block->signature.low : block->signature.low);
}

/* A rebuild's first step, before which there are no key rows or terms. */
static inline bool graph_is_reindexing(const Graph *graph)
{
    return graph->rebuilding && graph->local;
}

extern Graph *graph_create(Store *store);
/* NULL if there is no such entity. */
extern Entity *graph_entity(Graph *graph, int64 id);
extern void graph_load(Graph *graph, Entity *entity);
/* Makes the entity and all its records members. */
extern void graph_admit(Graph *graph, Entity *entity);
extern void graph_admit_node(Graph *graph, RecordNode *node);
/* Gives the node its overrides, and its place in the graph's memory. */
extern RecordNode *graph_node(Graph *graph, const RecordNode *model);
/* The stored record of a loaded entity that has the number, or NULL. */
extern RecordNode **graph_find_node(const Entity *entity, int64 number);
/* NULL unless the entity has been looked up. */
extern Entity *graph_known_entity(const Graph *graph, int64 id);
extern void graph_enqueue(Graph *graph, KeyBlock *block);
extern KeyBlock *graph_block(Graph *graph, const KeyValue *value, Text entity_type);
/* Reads the block's rows, and works out its tier. */
extern void graph_probe(Graph *graph, KeyBlock *block);
/*
 * Has every holder of the key values with this low half of a signature resolved, or with `if_cool`
 * only if the value is not hot. False if there is no holder.
 */
extern bool graph_recheck(Graph *graph, int64 signature, bool if_cool);
/* Admits all that matches connect to the members. False if that is over `limit` records. */
extern bool graph_gather(Graph *graph, int limit);

#endif
