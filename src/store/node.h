/* The store as one node of several: its number, and the fences around types that move. */
#ifndef UNIRUST_NODE_H
#define UNIRUST_NODE_H

#include "store/store.h"

typedef struct NodeState {
    int number;
    Texts fenced_types; /* in order */
} NodeState;

/*
 * Cached by the stamp of the rules, and valid until the transaction ends. So whoever changes either
 * field needs STORE_EXCLUSIVE and saves the rules again.
 */
extern const NodeState *node_state_load(Store *store);

/* For a writer: whether the type is on its way to or from this node, or has left it. */
extern bool type_is_fenced(const Store *store, Text entity_type);
extern void fence_check(Store *store, Text entity_type);
/* For a change to the whole store, which would alter a type behind its fence. */
extern void fence_check_all(Store *store);

#endif
