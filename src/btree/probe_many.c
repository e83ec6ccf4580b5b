/*
 * A search for a hash spends its time waiting for memory. So several searches advance together, a
 * small step each in turn, and every step prefetches what that search's next step will read.
 */
#include "compat.h"

#include "btree/descent.h"
#include "btree/pins.h"
#include "btree/probe_many.h"

#define LEAVES_IN_FLIGHT 24
#define LINE_POINTERS_PER_CACHE_LINE 16

/* One probe, at its leaf. */
typedef struct LeafVisit {
    const Tree *tree;
    Probe *probe;
    Descent descent;
    Buffer leaf;
    int guess;
    ItemPointerData row; /* of the first entry that has the value */
} LeafVisit;

/*
 * The steps before search_leaf() only guess and prefetch, so they read the pinned page without a
 * lock. Whatever they find there, these two functions keep them within it.
 */
static int unlocked_end(Page page)
{
    return Min(page_end(page), MaxIndexTuplesPerPage);
}

static const char *unlocked_entry(Page page, int offset)
{
    int start = PageGetItemId(page, Max(Min(offset, unlocked_end(page) - 1), P_HIKEY))->lp_off;

    return page + Min(MAXALIGN_DOWN(start), BLCKSZ - SMALLEST_READ_BYTES);
}

/* Also prefetches what an insertion will touch: the later line pointers, and the free space. */
static void make_guess(LeafVisit *visit, Page page)
{
    int end = unlocked_end(page);

    visit->guess =
        Max(Min(leaf_guess(page, visit->descent.bounds, visit->probe->value), end), P_HIKEY);
    for (int offset = Max(visit->guess - LINE_POINTERS_PER_CACHE_LINE / 2, P_HIKEY);
         offset < end + LINE_POINTERS_PER_CACHE_LINE; offset += LINE_POINTERS_PER_CACHE_LINE)
        __builtin_prefetch(PageGetItemId(page, offset));
    __builtin_prefetch(page + ((PageHeader)page)->pd_upper - sizeof(IndexTupleData));
}

static void prefetch_guess(LeafVisit *visit, Page page)
{
    __builtin_prefetch(unlocked_entry(page, visit->guess));
}

/* Moves the guess by as much as the guess for the entry that is really there would be wrong. */
static void improve_guess(LeafVisit *visit, Page page)
{
    LeafBounds bounds = visit->descent.bounds;
    int64 found = *(const int64 *)(unlocked_entry(page, visit->guess) + sizeof(IndexTupleData));

    visit->guess += leaf_guess(page, bounds, visit->probe->value) - leaf_guess(page, bounds, found);
    for (int step = -2; step <= 2; step++)
        __builtin_prefetch(unlocked_entry(page, visit->guess + step));
}

static void search_leaf(LeafVisit *visit, Page page)
{
    SearchValue value = {.number = visit->probe->value};
    ProbeResult *result = visit->probe->result;

    if (!page_covers(page, 0, &value))
        return;

    int offset = leaf_search(page, &value, visit->guess);

    result->absent = offset == page_end(page) || page_compare(page, offset, &value) != 0;
    result->hint = (LeafHint){visit->descent.block, offset, true};
    /* The caller will read the row next. */
    if (!result->absent) {
        visit->row = page_entry(page, offset)->t_tid;
        pin_prefetch_line(visit->tree->table, &visit->row);
    }
}

static inline void take_step(LeafVisit *visits, int count, void (*step)(LeafVisit *, Page))
{
    for (LeafVisit *visit = visits; visit < visits + count; visit++)
        step(visit, BufferGetPage(visit->leaf));
}

static void probe_some(Tree *tree, Probe *probes, int probe_count)
{
    LeafVisit visits[LEAVES_IN_FLIGHT];
    int count = 0;

    Assert(probe_count <= LEAVES_IN_FLIGHT);
    for (Probe *probe = probes; probe < probes + probe_count; probe++) {
        Descent descent = tree_descend(tree, &(SearchValue){.number = probe->value});

        if (descent.found)
            visits[count++] = (LeafVisit){tree, probe, descent, InvalidBuffer, P_HIKEY};
    }
    for (int i = 0; i < count; i++)
        pin_prefetch(tree->index, visits[i].descent.block);
    for (int i = 0; i < count; i++)
        pin_page(&visits[i].leaf, tree->index, visits[i].descent.block);
    take_step(visits, count, make_guess);
    take_step(visits, count, prefetch_guess);
    take_step(visits, count, improve_guess);
    for (int i = 0; i < count; i++) {
        search_leaf(&visits[i], page_lock(tree->index, visits[i].leaf, BUFFER_LOCK_SHARE));
        UnlockReleaseBuffer(visits[i].leaf);
    }
    for (int i = 0; i < count; i++)
        pin_prefetch_row(tree->table, &visits[i].row);
}

void tree_probe_many(Tree *tree, const Probes *probes)
{
    bool is_empty = !tree_find_root(tree);

    vector_each (probe, *probes)
        *probe->result = (ProbeResult){.absent = is_empty};
    for (int done = 0; !is_empty && done < probes->count; done += LEAVES_IN_FLIGHT) {
        CHECK_FOR_INTERRUPTS();
        probe_some(tree, probes->items + done, Min(probes->count - done, LEAVES_IN_FLIGHT));
    }
    tree_unpin(tree);
}
