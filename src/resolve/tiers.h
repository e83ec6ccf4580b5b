/* Crowded key values: when one is hot or sampled, and which pairs of its holders a sample has. */
#ifndef UNIRUST_TIERS_H
#define UNIRUST_TIERS_H

#include "resolve/graph.h"

typedef void (*PairVisitor)(const KeyBlock *block, const Holder *a, const Holder *b, void *state);

/* Reads the block's stored rows and works out its tier, the first time. */
extern void block_read(Graph *graph, KeyBlock *block);
/* Instead, for a block outside any graph, whose holders have all been counted. */
extern void block_set_tier_by_count(KeyBlock *block, const Profile *profile, int64 holders);
extern Tier tier_of_count(const Profile *profile, const Key *key, int64 count);
/* A value with more holders than this is hot. */
extern int hot_threshold(const Profile *profile, const Key *key);

/* Whether the block can give matches at all: it is of a key, and is not hot. */
static inline bool block_links(const KeyBlock *block)
{
    return !block_is_override(block) && block->tier != TIER_HOT;
}

/* A hash of the record's identity. */
extern uint64 ring_position(RecordNode *node);
/* Whether the pair is compared. In a block that is not sampled, all are. */
extern bool sample_has_pair(const KeyBlock *block, const Holder *a, const Holder *b);
/*
 * Visits the pairs with one holder in `from` and one in `to`, less most of those that the sample
 * lacks. If the two are the same vector, each pair is visited once.
 */
extern void sample_visit_pairs(const KeyBlock *block, const Holders *from, const Holders *to,
                               PairVisitor visit, void *state);

#endif
