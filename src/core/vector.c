#include "compat.h"

#include "lib/qunique.h"

#include "core/vector.h"

/* Up to these sizes, a sort by insertion is the quickest. */
#define FEW_ITEMS 12
#define SMALL_ITEM_BYTES 128

/* This swaps items a byte at a time. */
#define ST_SORT sort_any_items
#define ST_ELEMENT_TYPE_VOID
#define ST_COMPARE_RUNTIME_POINTER
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DECLARE
#define ST_DEFINE
#include "lib/sort_template.h"

/* Most long vectors are of pointers or ids, or of two such. */
typedef struct Word {
    char bytes[sizeof(int64)];
} Word;

#define ST_SORT sort_words
#define ST_ELEMENT_TYPE Word
#define ST_COMPARE_ARG_TYPE Compare
#define ST_COMPARE(a, b, compare) (*(compare))(a, b)
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

typedef struct TwoWords {
    char bytes[2 * sizeof(int64)];
} TwoWords;

#define ST_SORT sort_two_words
#define ST_ELEMENT_TYPE TwoWords
#define ST_COMPARE_ARG_TYPE Compare
#define ST_COMPARE(a, b, compare) (*(compare))(a, b)
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

static void sort_by_insertion(char *items, int count, size_t item_size, Compare compare)
{
    char moving[SMALL_ITEM_BYTES];

    for (char *next = items + item_size; next < items + count * item_size; next += item_size) {
        char *place = next;

        while (place > items && compare(place - item_size, next) > 0)
            place -= item_size;
        if (place == next)
            continue;
        memcpy(moving, next, item_size);
        memmove(place + item_size, place, next - place);
        memcpy(place, moving, item_size);
    }
}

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
    if (count <= 1)
        return;
    if (item_size == sizeof(Word))
        sort_words(items, count, &compare);
    else if (count <= FEW_ITEMS && item_size <= SMALL_ITEM_BYTES)
        sort_by_insertion(items, count, item_size, compare);
    else if (item_size == sizeof(TwoWords))
        sort_two_words(items, count, &compare);
    else
        sort_any_items(items, count, item_size, compare);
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
