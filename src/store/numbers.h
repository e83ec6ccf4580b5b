/* Drawing from the sequences, in a way that leaves the session's lastval() alone. */
#ifndef UNIRUST_NUMBERS_H
#define UNIRUST_NUMBERS_H

#include "store/store.h"

/* For a writer: if the store is a copy, moves its sequences past all that the original has used. It
 * comes again after a rollback. */
extern void numbers_begin(Store *store);
/*
 * The first of `count` consecutive numbers. Record numbers, entity ids and call numbers all come
 * from SEQUENCE_NUMBER. They and the ids of overrides have the node's number in their top bits.
 */
extern int64 numbers_take(Store *store, SequenceId sequence, int count);

#endif
