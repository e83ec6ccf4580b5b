/* The items that a sorter holds in memory, and sorting those. */
#ifndef UNIRUST_SORTER_PILE_H
#define UNIRUST_SORTER_PILE_H

#include "lib/stringinfo.h"

#include "core/text.h"

#define PILE_PREFETCH_DISTANCE 24

typedef struct PileEntry {
    int64 key;
    int offset; /* in Pile.bytes */
    int length;
} PileEntry;

typedef struct Pile {
    bool is_by_bytes;
    StringInfoData bytes;
    VECTOR(PileEntry) entries;
    /* Room for sorting. */
    VECTOR(PileEntry) dealt;
    Ints bucket_ends;
} Pile;

/* Comes before pile_sort(), which may then run in a thread. That can cut it short. */
extern void pile_make_room(Pile *pile);
extern void pile_sort(Pile *pile);
extern void pile_free(Pile *pile);

static inline Text pile_bytes_of(const Pile *pile, const PileEntry *entry)
{
    return (Text){pile->bytes.data + entry->offset, entry->length};
}

/* Once the entries are sorted, each one's bytes are a cache miss. */
static inline void pile_prefetch_after(const Pile *pile, const PileEntry *entry)
{
    if (&vector_last(pile->entries) - entry < PILE_PREFETCH_DISTANCE)
        return;

    Text later = pile_bytes_of(pile, entry + PILE_PREFETCH_DISTANCE);

    __builtin_prefetch(later.data);
    __builtin_prefetch(later.data + later.length / 2);
    __builtin_prefetch(later.data + later.length);
}

#endif
