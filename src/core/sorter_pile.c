#include "compat.h"

#include "port/pg_bitutils.h"

#include "core/sorter_pile.h"
#include "core/threads.h"

#define LEAST_FOR_BUCKETS 256
#define MOST_BUCKET_BITS 17

static inline int compare_entries(const PileEntry *a, const PileEntry *b, const Pile *pile)
{
    if (a->key != b->key)
        return a->key < b->key ? -1 : 1;
    return pile->is_by_bytes ? text_compare(pile_bytes_of(pile, a), pile_bytes_of(pile, b))
                             : a->offset - b->offset;
}

/* A thread cannot raise the error, so the sort is only left. */
#undef CHECK_FOR_INTERRUPTS
#define CHECK_FOR_INTERRUPTS()                                                                     \
    if (threads_must_stop())                                                                       \
    return

#define ST_SORT sort_entries
#define ST_ELEMENT_TYPE PileEntry
#define ST_COMPARE_ARG_TYPE Pile
#define ST_COMPARE compare_entries
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

static int bucket_bits(const Pile *pile)
{
    return Min(pg_leftmost_one_pos32(pile->entries.count) - 1, MOST_BUCKET_BITS);
}

void pile_make_room(Pile *pile)
{
    if (pile->entries.count < LEAST_FOR_BUCKETS)
        return;
    vector_make_room(pile->dealt, pile->entries.count);
    vector_make_room(pile->bucket_ends, (1 << bucket_bits(pile)) + 1);
}

/* Deals the entries out by the top bits in which their keys differ, leaving many small sorts. */
static void sort_by_buckets(Pile *pile, int64 least, int64 most)
{
    int bits = bucket_bits(pile);
    int shift = Max(pg_leftmost_one_pos64(((uint64)most - (uint64)least) | 1) + 1 - bits, 0);
    int *ends = memset(pile->bucket_ends.items, 0, ((1 << bits) + 1) * sizeof(int));
    PileEntry *dealt = pile->dealt.items;

    vector_each (entry, pile->entries)
        ends[(((uint64)entry->key - (uint64)least) >> shift) + 1]++;
    for (int i = 0; i < 1 << bits; i++)
        ends[i + 1] += ends[i];
    vector_each (entry, pile->entries)
        dealt[ends[((uint64)entry->key - (uint64)least) >> shift]++] = *entry;
    for (int i = 0, start = 0; i < 1 << bits; start = ends[i++])
        if (ends[i] - start > 1)
            sort_entries(dealt + start, ends[i] - start, pile);
    memcpy(pile->entries.items, dealt, pile->entries.count * sizeof(PileEntry));
}

void pile_sort(Pile *pile)
{
    int64 least = PG_INT64_MAX;
    int64 most = PG_INT64_MIN;
    bool keys_rise = true;

    vector_each (entry, pile->entries) {
        keys_rise &= entry->key >= most;
        least = Min(least, entry->key);
        most = Max(most, entry->key);
    }
    if (!keys_rise && pile->entries.count >= LEAST_FOR_BUCKETS)
        sort_by_buckets(pile, least, most);
    else if (!keys_rise || (pile->is_by_bytes && pile->entries.count > 0))
        sort_entries(pile->entries.items, pile->entries.count, pile);
}

void pile_free(Pile *pile)
{
    void *parts[] = {pile->bytes.data, pile->entries.items, pile->dealt.items,
                     pile->bucket_ends.items};

    for (size_t i = 0; i < lengthof(parts); i++)
        if (parts[i] != NULL)
            pfree(parts[i]);
}
