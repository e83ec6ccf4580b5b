/* Reading one B-tree page by the first column alone. The caller holds a lock on the page. */
#ifndef UNIRUST_PAGE_H
#define UNIRUST_PAGE_H

#include "access/nbtree.h"

#include "btree/leaf_hint.h"
#include "core/text.h"
#include "core/vector.h"

/* After this many steps from a guess, a binary search is quicker. */
#define STEPS_FROM_A_GUESS 6
/* What is read of any entry: its header, a bitmap of nulls, and eight bytes. */
#define SMALLEST_READ_BYTES 24
#define TWO_NUMBER_ENTRY_BYTES ((int)(sizeof(IndexTupleData) + 2 * sizeof(int64)))

/* A value of the index's first column. */
typedef struct SearchValue {
    bool is_text;
    int64 number;
    Text text;
} SearchValue;

extern void page_refuse_damage(void) __attribute__((noreturn, cold));
/* Locks a pinned page of the index, and checks it as the server's own code would. */
extern Page page_lock(Relation index, Buffer buffer, int mode);

/* The offset after the last entry. */
static inline int page_end(Page page)
{
    return (int)PageGetMaxOffsetNumber(page) + 1;
}

/* An error unless the entry lies within the page, and has room for a first column. */
static inline IndexTuple page_entry(Page page, int offset)
{
    ItemId line = PageGetItemId(page, offset);

    if (unlikely(offset >= page_end(page) || line->lp_off % MAXIMUM_ALIGNOF != 0 ||
                 line->lp_off + Max(line->lp_len, SMALLEST_READ_BYTES) > BLCKSZ))
        page_refuse_damage();
    return (IndexTuple)PageGetItem(page, line);
}

/* Like PageAddItem() at the end of the page, without its search for an unused line. */
static inline void page_append(Page page, IndexTuple entry)
{
    PageHeader header = (PageHeader)page;
    int size = (int)IndexTupleSize(entry);

    if (unlikely(header->pd_lower + (int)sizeof(ItemIdData) + size > header->pd_upper ||
                 size % MAXIMUM_ALIGNOF != 0))
        page_refuse_damage();
    header->pd_upper -= size;
    ItemIdSetNormal(PageGetItemId(page, page_end(page)), header->pd_upper, size);
    header->pd_lower += sizeof(ItemIdData);
    /* Most entries are the key table's, and a size that is known needs no call. */
    if (size == TWO_NUMBER_ENTRY_BYTES)
        memcpy(page + header->pd_upper, entry, TWO_NUMBER_ENTRY_BYTES);
    else
        memcpy(page + header->pd_upper, entry, size);
}

static inline const void *entry_first_column(IndexTuple entry)
{
    return (const char *)entry + IndexInfoFindDataOffset(entry->t_info);
}

static inline Text page_text_at(Page page, int offset)
{
    const char *column = entry_first_column(page_entry(page, offset));

    if (unlikely(VARATT_IS_EXTERNAL(column) ||
                 VARSIZE_ANY(column) > (Size)(page + BLCKSZ - column) ||
                 (!VARATT_IS_SHORT(column) && VARSIZE(column) < VARHDRSZ)))
        page_refuse_damage();
    return text_from_datum(PointerGetDatum(column));
}

static inline int64 page_number_at(Page page, int offset)
{
    return *(const int64 *)entry_first_column(page_entry(page, offset));
}

/* Negative if the entry is smaller than the value. */
static inline int page_compare(Page page, int offset, const SearchValue *value)
{
    if (value->is_text)
        return text_compare(page_text_at(page, offset), value->text);

    int64 number = page_number_at(page, offset);

    return COMPARE(number, value->number);
}

/* The first entry from `from` on that is not below the value, or page_end(). */
static inline int page_search(Page page, int from, const SearchValue *value)
{
    return LOWER_BOUND(offset, from, page_end(page), page_compare(page, offset, value) < 0);
}

/* The same, but quicker when `guess` is near the answer. */
static inline int page_search_near(Page page, int first, const SearchValue *value, int guess)
{
    int offset = Max(Min(guess, page_end(page)), first);

    for (int step = 0; step < STEPS_FROM_A_GUESS; step++) {
        if (offset < page_end(page) && page_compare(page, offset, value) < 0)
            offset++;
        else if (offset > first && page_compare(page, offset - 1, value) >= 0)
            offset--;
        else
            return offset;
    }
    return page_search(page, first, value);
}

static inline int leaf_search(Page page, const SearchValue *value, int guess)
{
    Assert(P_ISLEAF(BTPageGetOpaque(page)));
    return page_search_near(page, P_FIRSTDATAKEY(BTPageGetOpaque(page)), value, guess);
}

/* The number's place if the page's values were evenly spread, as hashes and ids nearly are. */
static inline int leaf_guess(Page page, LeafBounds bounds, int64 number)
{
    double share = (double)((uint64)number - (uint64)bounds.low) /
                   ((double)((uint64)bounds.high - (uint64)bounds.low) + 1);

    return P_HIKEY + (int)(Min(share, 1) * (page_end(page) - P_HIKEY));
}

/* Starts to fetch into the CPU's cache the entries up to `reach` places from the guess. */
static inline void leaf_prefetch_around(Page page, int guess, int reach)
{
    for (int offset = Max(guess - reach, P_HIKEY); offset < Min(guess + reach + 1, page_end(page));
         offset++)
        __builtin_prefetch(page + PageGetItemId(page, offset)->lp_off);
}

/* Like leaf_guess(), and prefetches the entries that leaf_search() will then compare. */
static inline int leaf_guess_and_prefetch(Page page, LeafBounds bounds, int64 number)
{
    int guess = leaf_guess(page, bounds, number);

    leaf_prefetch_around(page, guess, STEPS_FROM_A_GUESS);
    return guess;
}

/* Whether the page is in use, at that level of the tree. Leaves are at level 0. */
static inline bool page_is_live(Page page, uint32 level)
{
    BTPageOpaque links = BTPageGetOpaque(page);

    return !P_IGNORE(links) && links->btpo_level == level && P_ISLEAF(links) == (level == 0);
}

/* Whether the page is live, and no entry for the value can be on a page to its right. */
static inline bool page_covers(Page page, uint32 level, const SearchValue *value)
{
    return page_is_live(page, level) &&
           (P_RIGHTMOST(BTPageGetOpaque(page)) || page_compare(page, P_HIKEY, value) > 0);
}

#endif
