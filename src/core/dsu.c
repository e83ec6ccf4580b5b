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

    int root = dsu_size(dsu, a) >= dsu_size(dsu, b) ? a : b;
    int child = root == a ? b : a;

    dsu->items[root] += dsu->items[child];
    dsu->items[child] = root;
    return root;
}

void held_periods_add(HeldPeriods *held, const Periods *periods, int element)
{
    vector_each (period, *periods)
        vector_push(*held, (HeldPeriod){*period, element});
}

void dsu_join_by_periods(Dsu *dsu, HeldPeriods *held, int64 gap)
{
    const HeldPeriod *longest = NULL; /* of those so far, the one that ends last */

    vector_sort(*held, period_compare);
    vector_each (next, *held) {
        if (longest != NULL && period_reaches(longest->valid.to, next->valid.from, gap))
            dsu_join(dsu, longest->element, next->element);
        if (longest == NULL || next->valid.to > longest->valid.to)
            longest = next;
    }
    held->count = 0;
}
