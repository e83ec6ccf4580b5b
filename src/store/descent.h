/*
 * Finding a B-tree's leaf by the first column alone, with inlined comparisons. peek.c, screen.c and
 * leaf_insert.c are shortcuts built on this. They hold one page lock at a time, and leave whatever
 * is unusual (an equal value, a concurrent split, a deleted or full page) to the server's own code.
 */
#ifndef UNIRUST_DESCENT_H
#define UNIRUST_DESCENT_H

#include "access/nbtree.h"

#include "core/text.h"
#include "core/vector.h"

#define PINNED_LEVELS 4
#define STEPS_FROM_A_GUESS 6

/* A value of the first column: a bigint, or with text.data set a text in the C collation. */
typedef struct Lead {
    int64 number;
    Text text;
} Lead;

/* The index's first column is ascending, never null, and of one of those two types. */
typedef struct Tree {
    Relation table;
    Relation index;
    BlockNumber root; /* as last seen, and checked on each descent; 0 if not known */
    uint32 height;
    Buffer path[PINNED_LEVELS]; /* kept pinned, since the next descent often takes the same pages */
} Tree;

/* A leaf, and for a bigint the bounds that its parents give it. */
typedef struct Descent {
    BlockNumber block; /* InvalidBlockNumber if the descent gave up */
    int64 low;
    int64 high;
} Descent;

/* False until the index has had an entry. */
extern bool tree_has_root(Tree *tree);
extern void tree_unpin(Tree *tree);
/* Reads inner pages only, so the leaf may have changed by the time that it is locked. */
extern Descent tree_descend(Tree *tree, const Lead *value);

static inline IndexTuple page_entry(Page page, int offset)
{
    return (IndexTuple)PageGetItem(page, PageGetItemId(page, offset));
}

static inline const void *entry_lead(IndexTuple entry)
{
    return (const char *)entry + IndexInfoFindDataOffset(entry->t_info);
}

static inline int page_end(Page page)
{
    return (int)PageGetMaxOffsetNumber(page) + 1;
}

static inline int64 page_number(Page page, int offset)
{
    return *(const int64 *)entry_lead(page_entry(page, offset));
}

/* The entry against the value. */
static inline int page_compare(Page page, int offset, const Lead *value)
{
    const void *lead = entry_lead(page_entry(page, offset));

    if (value->text.data == NULL)
        return COMPARE(*(const int64 *)lead, value->number);
    return text_compare(text_from_datum(PointerGetDatum(lead)), value->text);
}

/* The first entry from `from` on that is not below the value, or page_end(). */
static inline int page_search(Page page, int from, const Lead *value)
{
    return LOWER_BOUND(offset, from, page_end(page), page_compare(page, offset, value) < 0);
}

/* The same on a leaf, starting at any guess. */
static inline int leaf_search(Page page, const Lead *value, int guess)
{
    int first = P_FIRSTDATAKEY(BTPageGetOpaque(page));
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

/* Where the number would be if the leaf were evenly filled, as hashes and ids nearly fill it. */
static inline int leaf_guess(Page page, const Descent *descent, int64 number)
{
    double share = (double)((uint64)number - (uint64)descent->low) /
                   ((double)((uint64)descent->high - (uint64)descent->low) + 1);

    return P_HIKEY + (int)(Min(share, 1) * (page_end(page) - P_HIKEY));
}

/* Starts to fetch the entries up to `reach` places from the guess, and returns the guess. */
static inline int leaf_prefetch_around(Page page, int guess, int reach)
{
    for (int offset = Max(guess - reach, P_HIKEY); offset < Min(guess + reach + 1, page_end(page));
         offset++)
        __builtin_prefetch(page_entry(page, offset));
    return guess;
}

/* A guess for a leaf that is not in the cache. */
static inline int leaf_approach(Page page, const Descent *descent, int64 number)
{
    return leaf_prefetch_around(page, leaf_guess(page, descent, number), STEPS_FROM_A_GUESS);
}

static inline bool page_is_live(Page page, uint32 level)
{
    return !PageIsNew(page) && !P_IGNORE(BTPageGetOpaque(page)) &&
           BTPageGetOpaque(page)->btpo_level == level;
}

/* Whether it is live, and no entry for the value can be to its right. */
static inline bool page_covers(Page page, uint32 level, const Lead *value)
{
    return page_is_live(page, level) &&
           (P_RIGHTMOST(BTPageGetOpaque(page)) || page_compare(page, P_HIKEY, value) > 0);
}

#endif
