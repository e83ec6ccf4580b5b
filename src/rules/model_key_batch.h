/*
 * Making the keys of many records, which threads do for thousands at once. Where overlap is allowed
 * (threads.h), the backend carries on meanwhile, and the models must not change until the end.
 */
#ifndef UNIRUST_MODEL_KEY_BATCH_H
#define UNIRUST_MODEL_KEY_BATCH_H

#include "rules/model_keys.h"

typedef struct KeyBatch KeyBatch;

/* It runs in a thread, with the receiver's state, and adds at most model_most_keys(). */
typedef void (*KeyMaker)(const Model *model, const Tokens *tokens, Ids *keys, void *state);
/* Gets the records in the order in which they were added. What it is given lasts until it ends. */
typedef void (*KeyReceiver)(const void *tag, Text values, const Ids *keys, void *state);

/* A tag is the caller's note of which record it is. */
extern KeyBatch *key_batch_create(KeyMaker add_keys, int tag_bytes, KeyReceiver receive,
                                  void *state);
/* Copies the values and the tag. It may pass earlier records on to the receiver. */
extern void key_batch_add(KeyBatch *batch, const Model *model, Text values, const void *tag);
/* Passes on the rest. */
extern void key_batch_end(KeyBatch *batch);

#endif
