/* Finding the stored records that match under a fuzzy key, of which most candidates do not. */
#ifndef UNIRUST_FUZZY_H
#define UNIRUST_FUZZY_H

#include "resolve/tiers.h"

/* Says whether a match of the holder with one of the entity's records is still of interest. */
typedef bool (*EntityWanted)(const Holder *holder, const Entity *entity, void *state);

typedef struct FuzzySearch {
    EntityWanted wanted;
    /* Is told of each entity with a record that the holder matches, even if either is isolated. */
    void (*found)(const Holder *holder, Entity *entity, void *state);
    void *state;
} FuzzySearch;

/* Searches the stored holders of a block that has been read, for matches with those in `from`. */
extern void fuzzy_search(Graph *graph, const KeyBlock *block, const Holders *from,
                         FuzzySearch search);

#endif
