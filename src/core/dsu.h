/* A DSU: disjoint sets of the numbers from 0, with union by size and path halving. */
#ifndef UNIRUST_DSU_H
#define UNIRUST_DSU_H

#include "core/period.h"

/* Each number's parent, or for a root minus the size of its set. */
typedef Ints Dsu;

/* A period during which an element holds some key value. */
typedef struct HeldPeriod {
    Period valid;
    int element;
} HeldPeriod;

typedef VECTOR(HeldPeriod) HeldPeriods;

extern Dsu dsu_create(int count);
/* Returns the new element. */
extern int dsu_add(Dsu *dsu);
/* Returns the root of the joined set. */
extern int dsu_join(Dsu *dsu, int a, int b);

extern void held_periods_add(HeldPeriods *held, const Periods *periods, int element);
/* Joins the elements whose periods are within `gap`, and empties `held`. */
extern void dsu_join_by_periods(Dsu *dsu, HeldPeriods *held, int64 gap);

static inline int dsu_size(const Dsu *dsu, int root)
{
    Assert(dsu->items[root] < 0);
    return -dsu->items[root];
}

static inline int dsu_find(Dsu *dsu, int element)
{
    int *parents = dsu->items;

    Assert(element >= 0 && element < dsu->count);
    while (parents[element] >= 0) {
        if (parents[parents[element]] >= 0)
            parents[element] = parents[parents[element]];
        element = parents[element];
    }
    return element;
}

#endif
