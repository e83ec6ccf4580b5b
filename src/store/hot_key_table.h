/* The hot_key table: each key value that is hot or sampled, so that writers need not count. */
#ifndef UNIRUST_HOT_KEY_TABLE_H
#define UNIRUST_HOT_KEY_TABLE_H

#include "rules/facts.h"
#include "store/store.h"

/*
 * A key value's tier says which pairs of its holders are compared: all, none, or in tiers 1 and up
 * an ever thinner sample. These numbers are stored, and plain values are not listed.
 */
typedef int Tier;

#define TIER_PLAIN 0
#define TIER_HOT (-1)

static inline bool tier_is_sampled(Tier tier)
{
    return tier > TIER_PLAIN;
}

extern bool hot_keys_exist(Store *store);
extern Tier hot_key_tier(Store *store, Hash128 signature);
/* Whether another transaction is listing or unlisting the value, or has since the snapshot. */
extern bool hot_key_is_raced(Store *store, Hash128 signature);

/* These two do not wait. They are false if another transaction has the value's row. */
extern bool hot_key_set_tier(Store *store, const KeyValue *value, Text entity_type, Tier tier);
/* Every value whose signature has this low half. */
extern bool hot_keys_unlist(Store *store, int64 low_half);

#endif
