/* The tier of each key value that is hot or sampled, so that no writer need count its holders. */
#ifndef UNIRUST_HOT_KEYS_H
#define UNIRUST_HOT_KEYS_H

#include "rules/facts.h"
#include "store/store.h"

extern bool hot_keys_exist(Store *store);
/* The values with this low half of a signature. False if another transaction has one. */
extern bool hot_keys_unlist(Store *store, int64 signature);
/* 0 if it is not listed. */
extern int hot_key_tier(Store *store, Hash128 signature);
/* Tier 0 takes it off the list. False if another transaction has its row. */
extern bool hot_key_set(Store *store, const KeyValue *value, Text entity_type, int tier);
extern bool hot_key_is_raced(Store *store, Hash128 signature);

#endif
