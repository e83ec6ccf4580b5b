/* Doing the worker's job in the caller's own transaction. */
#ifndef UNIRUST_ON_DEMAND_H
#define UNIRUST_ON_DEMAND_H

typedef struct Reconciled {
    int64 keys;
    int64 merges;
    int64 splits;
    int64 blocked;
} Reconciled;

/* Waits for open writers that hold work back, if that is safe. */
extern Reconciled reconcile_on_demand(void);

#endif
