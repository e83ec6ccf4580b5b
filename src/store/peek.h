/* The commonest search of a B-tree on a bigint, at a third of the cost of an index scan. */
#ifndef UNIRUST_PEEK_H
#define UNIRUST_PEEK_H

#include "storage/itemptr.h"

#define MOST_PEEKED_ENTRIES 8

struct Tree;

typedef struct PeekedEntry {
    ItemPointerData tid;
    int64 second; /* the second column, if the index has one; it must be a bigint too */
} PeekedEntry;

typedef struct Peek {
    int count;
    PeekedEntry entries[MOST_PEEKED_ENTRIES];
} Peek;

/*
 * Copies all the entries, live or not, whose first column has the value. False if they are many,
 * or not all on one leaf. Takes no predicate locks.
 */
extern bool peek_index(struct Tree *tree, int64 value, Peek *peek);

#endif
