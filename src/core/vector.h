/*
 * Typed growable arrays in the current memory context. A zeroed vector is empty. One with items and
 * a capacity of 0 borrows them, and copies them when it first grows.
 */
#ifndef UNIRUST_VECTOR_H
#define UNIRUST_VECTOR_H

#define VECTOR(type)                                                                               \
    struct {                                                                                       \
        type *items;                                                                               \
        int count;                                                                                 \
        int capacity;                                                                              \
    }

/* May move the items. The value must not itself mention the vector's count or items. */
#define vector_push(vector, ...)                                                                   \
    do {                                                                                           \
        if ((vector).count >= (vector).capacity)                                                   \
            (vector).items = vector_grow((vector).items, (vector).count, &(vector).capacity,       \
                                         sizeof(*(vector).items));                                 \
        (vector).items[(vector).count++] = (__VA_ARGS__);                                          \
    } while (0)

/* Gives a zeroed vector room for `room` items, which saves growing it step by step. */
#define vector_reserve(vector, room)                                                               \
    ((vector).capacity = (room),                                                                   \
     (vector).items =                                                                              \
         palloc_extended((vector).capacity * sizeof(*(vector).items), MCXT_ALLOC_HUGE))

/* The same for any vector that owns its items, which may be lost. */
#define vector_make_room(vector, room)                                                             \
    do {                                                                                           \
        if ((vector).capacity >= (room))                                                           \
            break;                                                                                 \
        if ((vector).capacity > 0)                                                                 \
            pfree((vector).items);                                                                 \
        vector_reserve(vector, room);                                                              \
    } while (0)

/* `item` points at each element in turn. The body must not push to the vector. */
#define vector_each(item, vector)                                                                  \
    for (__typeof__(*(vector).items) *item = (vector).items;                                       \
         item != NULL && item < (vector).items + (vector).count; item++)

#define vector_last(vector) ((vector).items[(vector).count - 1])

#define vector_sort(vector, compare)                                                               \
    items_sort((vector).items, (vector).count, sizeof(*(vector).items), compare)

/* Sorts and drops the items that compare equal to the one before. */
#define vector_sort_unique(vector, compare)                                                        \
    ((vector).count = (vector).count == 0 ? 0                                                      \
                                          : items_sort_unique((vector).items, (vector).count,      \
                                                              sizeof(*(vector).items), compare))

/* A binary search: the first `place` from `from` up to `to` where `is_before` no longer holds. */
#define LOWER_BOUND(place, from, to, is_before)                                                    \
    __extension__({                                                                                \
        int low_ = (from);                                                                         \
        for (int high_ = (to); low_ < high_;) {                                                    \
            int place = low_ + (high_ - low_) / 2;                                                 \
            if (is_before)                                                                         \
                low_ = (place) + 1;                                                                \
            else                                                                                   \
                high_ = place;                                                                     \
        }                                                                                          \
        low_;                                                                                      \
    })

/* -1, 0 or 1, without the overflow of a subtraction. */
#define COMPARE(a, b) (((a) > (b)) - ((a) < (b)))

typedef int (*Compare)(const void *a, const void *b);
typedef VECTOR(int) Ints;
typedef VECTOR(int64) Ids;

extern void *vector_grow(void *items, int count, int *capacity, size_t item_size);
/* Can be cancelled. */
extern void items_sort(void *items, int count, size_t item_size, Compare compare);
extern int items_sort_unique(void *items, int count, size_t item_size, Compare compare);
extern int compare_ints(const void *a, const void *b);
extern int compare_ids(const void *a, const void *b);

static inline bool ids_contain(const Ids *sorted, int64 id)
{
    int place = LOWER_BOUND(i, 0, sorted->count, sorted->items[i] < id);

    return place < sorted->count && sorted->items[place] == id;
}

#endif
