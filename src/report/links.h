/* The matches and must-links that hold an entity together. */
#ifndef UNIRUST_LINKS_H
#define UNIRUST_LINKS_H

#include "resolve/match.h"

typedef struct Link {
    const KeyBlock *block; /* NULL for a record that was not reached, and for the start */
    Holder from;
    Holder to;
} Link;

typedef VECTOR(Link) Links;

/* By rank, the last link of a shortest chain from `start` to each record of its entity. */
extern Link *links_from(const Graph *graph, RecordNode *start);
/* The key's name, or "must_link". */
extern const char *link_rule(const Link *link);

#endif
