/* An open B-tree that the shortcuts may use. Other folders hold one, but never look inside it. */
#ifndef UNIRUST_TREE_H
#define UNIRUST_TREE_H

#include "storage/block.h"
#include "storage/buf.h"
#include "utils/relcache.h"

#define PINNED_LEVELS 4

/* The index's first column is ascending, never null, and a bigint or a text in the C collation. */
typedef struct Tree {
    Relation table;
    Relation index;
    bool has_leading_numbers; /* its columns are one or two of the bigints that begin every row */
    bool has_leading_texts;   /* or they are the texts that come straight after those */
    /* The root as last seen. Each descent checks that it still is the root. */
    bool knows_root;
    BlockNumber root;
    uint32 height;
    BlockNumber known_pages; /* see growth.h */
    int spare_bytes;         /* to be left free in a leaf that is filled in order */

    /* The last descent's pages stay pinned, since the next often takes the same ones. */
    Buffer path[PINNED_LEVELS];
} Tree;

extern bool tree_shortcuts_enabled; /* the setting unirust.index_shortcuts */

/* While this is false, nothing else in this folder may read or write a page. */
extern bool tree_shortcuts_are_on(void);
extern Tree tree_open(Relation table, Relation index);
/* From now on, leaves that are filled in order keep room for half as many entries again. */
extern void tree_leave_room(Tree *tree);
/* Whether the shortcuts understand the order of the index's key columns. */
extern bool tree_has_plain_order(Relation index);
/* Releases the pages that the last descent kept. */
extern void tree_unpin(Tree *tree);

#endif
