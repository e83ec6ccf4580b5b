#include "compat.h"

#include "lib/qunique.h"

#include "core/vector.h"

#define ST_SORT sort_interruptibly
#define ST_ELEMENT_TYPE_VOID
#define ST_COMPARE_RUNTIME_POINTER
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DECLARE
#define ST_DEFINE
#include "lib/sort_template.h"

void *vector_grow(void *items, int count, int *capacity, size_t item_size)
{
    if (count > PG_INT32_MAX / 2)
        ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
                errmsg("too many items to hold in memory"));

    /* With no capacity the items are borrowed, and must be copied rather than moved. */
    bool owned = *capacity > 0;

    *capacity = Max(2 * count, 2);
    if (owned)
        return repalloc_huge(items, *capacity * item_size);

    void *grown = MemoryContextAllocHuge(CurrentMemoryContext, *capacity * item_size);

    return count > 0 ? memcpy(grown, items, count * item_size) : grown;
}

void items_sort(void *items, int count, size_t item_size, Compare compare)
{
    if (count > 1)
        sort_interruptibly(items, count, item_size, compare);
}

int items_sort_unique(void *items, int count, size_t item_size, Compare compare)
{
    items_sort(items, count, item_size, compare);
    return (int)qunique(items, count, item_size, compare);
}

int compare_ints(const void *a, const void *b)
{
    return COMPARE(*(const int *)a, *(const int *)b);
}

int compare_ids(const void *a, const void *b)
{
    return COMPARE(*(const int64 *)a, *(const int64 *)b);
}
