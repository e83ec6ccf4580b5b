/* A singleton is a new record that shares no key value with any other, stored or in its slice. */
#ifndef UNIRUST_SINGLETONS_H
#define UNIRUST_SINGLETONS_H

#include "link/change.h"
#include "store/dirty_table.h"

typedef struct SingletonKey {
    Change *change;
    int64 low_half;
    InsertHandle handle;
} SingletonKey;

typedef struct Singletons {
    Changes changes; /* each has its entity id */
    Changes others;  /* the rest of the slice */
    Inserts key_rows;
    Inserts entity_rows;
    VECTOR(SingletonKey) keys;
    VECTOR(const ProbeResult *) probes; /* for each of the others, of each of its key values */
} Singletons;

/* Picks the singletons out of a slice of new records, and inserts their key rows. */
extern Singletons singletons_begin(Call *call, const Graph *graph, const Changes *slice);
/* Once their record rows are in: writes the rest, and adds the keys that were raced to `dirty`. */
extern void singletons_finish(Call *call, Singletons *singletons, DirtyKeys *dirty);

#endif
