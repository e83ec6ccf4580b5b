/* Matches, clashes and ambiguity between members of a graph. Clashes need resolve() first. */
#ifndef UNIRUST_MATCH_H
#define UNIRUST_MATCH_H

#include "link/graph.h"

/* The tier of a key value that `count` records hold. */
extern int match_tier(const Ontology *ontology, const Key *key, int64 count);
extern int match_hot_threshold(const Ontology *ontology, const Key *key);

static inline int64 key_gap(const Key *key)
{
    return key->timeless ? GAP_OVERLAP : key->gap;
}

/* Whether the block can link at all: it is of a key, and not hot. */
static inline bool block_links(const KeyBlock *block)
{
    return block->value->key != NULL && block->tier != TIER_HOT;
}

/* Whether the pair is compared, in a block of which only a sample of pairs is. */
extern bool match_is_sampled(const KeyBlock *block, const Holder *a, const Holder *b);
extern bool match_conditions_hold(const Key *key, RecordNode *a, RecordNode *b);
/* Periods, sample, conditions, heat and isolation: everything but ambiguity. */
extern bool match_holds(const KeyBlock *block, const Holder *a, const Holder *b);
extern bool match_holds_unless_isolated(const KeyBlock *block, const Holder *a, const Holder *b);
/*
 * Visits each pair that may match in a fuzzy block, of which one is in `from` and one in `to`;
 * once, if those are the same vector.
 */
extern void match_visit_pairs(const KeyBlock *block, const Holders *from, const Holders *to,
                              void (*visit)(const KeyBlock *, const Holder *, const Holder *,
                                            void *),
                              void *state);

extern bool match_cannot_link(const RecordNode *a, const RecordNode *b);
/* Whether the two clash under one guard, allowing for their must-links. */
extern bool match_clash_in_slot(const RecordNode *a, const RecordNode *b, uint64 slot);
extern bool match_clash(const RecordNode *a, const RecordNode *b);
/* A record that makes the match on `key` between the two ambiguous, or NULL. */
extern RecordNode *match_rival(const Key *key, RecordNode *a, RecordNode *b);

#endif
