/* New records that share no key value with any other, stored or in their batch. */
#ifndef UNIRUST_STRANGERS_H
#define UNIRUST_STRANGERS_H

#include "link/change.h"
#include "store/writes.h"

typedef struct StrangerKey {
    Change *change;
    int64 signature;
    InsertHandle handle;
} StrangerKey;

typedef struct Strangers {
    Changes changes;
    Changes others; /* the rest of the batch */
    Inserts key_rows;
    Inserts entity_rows;
    Inserts term_rows;
    VECTOR(StrangerKey) keys;
} Strangers;

/* Picks out the strangers, and inserts their key rows. */
extern Strangers *strangers_begin(Call *call, Graph *graph, const Changes *changes);
/* Once their record rows are in: writes the rest, and adds raced signatures to `dirty`. */
extern void strangers_finish(Call *call, Strangers *strangers, Ids *dirty);

#endif
