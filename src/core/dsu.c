#include "compat.h"

#include "core/dsu.h"

Dsu dsu_create(int count)
{
    Dsu dsu = {palloc((count + 1) * sizeof(int)), count, count + 1};

    memset(dsu.items, -1, count * sizeof(int));
    return dsu;
}

int dsu_add(Dsu *dsu)
{
    vector_push(*dsu, -1);
    return dsu->count - 1;
}

int dsu_join(Dsu *dsu, int a, int b)
{
    a = dsu_find(dsu, a);
    b = dsu_find(dsu, b);
    if (a == b)
        return a;

    int root = dsu->items[a] <= dsu->items[b] ? a : b;
    int child = root == a ? b : a;

    dsu->items[root] += dsu->items[child];
    dsu->items[child] = root;
    return root;
}

void tenures_add(Tenures *tenures, const Periods *periods, int element)
{
    vector_each (period, *periods)
        vector_push(*tenures, (Tenure){*period, element});
}

void dsu_join_tenures(Dsu *dsu, Tenures *tenures, int64 gap)
{
    const Tenure *longest = NULL; /* of those so far, the one that ends last */

    vector_sort(*tenures, period_compare);
    vector_each (tenure, *tenures) {
        if (longest != NULL && period_reaches(longest->valid.to, tenure->valid.from, gap))
            dsu_join(dsu, longest->element, tenure->element);
        if (longest == NULL || tenure->valid.to > longest->valid.to)
            longest = tenure;
    }
    tenures->count = 0;
}
