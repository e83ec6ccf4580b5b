/* Disjoint sets of the numbers from 0, by size and with path halving. */
#ifndef UNIRUST_DSU_H
#define UNIRUST_DSU_H

#include "core/period.h"

/* Each number's parent, or for a root minus the size of its set. */
typedef Ints Dsu;

/* One element's hold on a key value. */
typedef struct Tenure {
    Period valid;
    int element;
} Tenure;

typedef VECTOR(Tenure) Tenures;

extern Dsu dsu_create(int count);
/* Returns the new element. */
extern int dsu_add(Dsu *dsu);
/* Returns the root of the joined set. */
extern int dsu_join(Dsu *dsu, int a, int b);

extern void tenures_add(Tenures *tenures, const Periods *periods, int element);
/* Joins the elements whose periods are within `gap`, and empties `tenures`. */
extern void dsu_join_tenures(Dsu *dsu, Tenures *tenures, int64 gap);

static inline int dsu_find(Dsu *dsu, int element)
{
    int *parents = dsu->items;

    while (parents[element] >= 0) {
        if (parents[parents[element]] >= 0)
            parents[element] = parents[parents[element]];
        element = parents[element];
    }
    return element;
}

#endif
