/*
 * A search for a hash spends its time waiting for memory. This guesses where in its leaf each
 * value would be, and has several leaves on their way into the cache at once.
 */
#include "compat.h"

#include "store/descent.h"
#include "store/pins.h"
#include "store/screen.h"

#define LEAVES_IN_FLIGHT 24
#define LINE_POINTERS_PER_CACHE_LINE 16

typedef struct Visit {
    Relation table;
    Screening *screening;
    Descent descent;
    Buffer leaf;
    int guess;
} Visit;

/* An insertion moves the line pointers after its place, and writes below the last entry. */
static void make_guess(Visit *visit, Page page)
{
    visit->guess = leaf_guess(page, &visit->descent, visit->screening->value);
    for (int offset = Max(visit->guess - LINE_POINTERS_PER_CACHE_LINE / 2, P_HIKEY);
         offset < page_end(page) + LINE_POINTERS_PER_CACHE_LINE;
         offset += LINE_POINTERS_PER_CACHE_LINE)
        __builtin_prefetch(PageGetItemId(page, offset));
    __builtin_prefetch(page + ((PageHeader)page)->pd_upper - sizeof(IndexTupleData));
}

static void fetch_guess(Visit *visit, Page page)
{
    leaf_prefetch_around(page, visit->guess, 0);
}

static void improve_guess(Visit *visit, Page page)
{
    if (visit->guess < page_end(page))
        visit->guess += leaf_guess(page, &visit->descent, visit->screening->value) -
                        leaf_guess(page, &visit->descent, page_number(page, visit->guess));
    leaf_prefetch_around(page, visit->guess, 2);
}

static void decide(Visit *visit, Page page)
{
    Lead value = {visit->screening->value};
    Verdict *verdict = visit->screening->verdict;

    if (!page_covers(page, 0, &value))
        return;

    int offset = leaf_search(page, &value, visit->guess);

    verdict->absent = offset == page_end(page) || page_compare(page, offset, &value) != 0;
    verdict->spot = (Spot){visit->descent.block, offset};
    if (!verdict->absent)
        pin_prepare(visit->table,
                    ItemPointerGetBlockNumberNoCheck(&page_entry(page, offset)->t_tid));
}

static void take_step(Visit *visits, int count, void (*step)(Visit *, Page))
{
    for (Visit *visit = visits; visit < visits + count; visit++) {
        Page page = BufferGetPage(visit->leaf);

        LockBuffer(visit->leaf, BUFFER_LOCK_SHARE);
        if (page_is_live(page, 0))
            step(visit, page);
        LockBuffer(visit->leaf, BUFFER_LOCK_UNLOCK);
    }
}

static void screen_some(Tree *tree, Screening *screenings, int screening_count)
{
    Visit visits[LEAVES_IN_FLIGHT];
    int count = 0;

    for (Screening *screening = screenings; screening < screenings + screening_count; screening++) {
        Descent descent = tree_descend(tree, &(Lead){screening->value});

        if (descent.block != InvalidBlockNumber)
            visits[count++] = (Visit){tree->table, screening, descent, InvalidBuffer, P_HIKEY};
    }
    for (int i = 0; i < count; i++)
        pin_prepare(tree->index, visits[i].descent.block);
    for (int i = 0; i < count; i++)
        pin_page(&visits[i].leaf, tree->index, visits[i].descent.block);
    take_step(visits, count, make_guess);
    take_step(visits, count, fetch_guess);
    take_step(visits, count, improve_guess);
    take_step(visits, count, decide);
    for (int i = 0; i < count; i++)
        ReleaseBuffer(visits[i].leaf);
}

void screen_index(Tree *tree, const Screenings *screenings)
{
    bool is_empty = !tree_has_root(tree);

    vector_each (screening, *screenings)
        *screening->verdict = (Verdict){is_empty};
    for (int done = 0; !is_empty && done < screenings->count; done += LEAVES_IN_FLIGHT) {
        CHECK_FOR_INTERRUPTS();
        screen_some(tree, screenings->items + done,
                    Min(screenings->count - done, LEAVES_IN_FLIGHT));
    }
    tree_unpin(tree);
}
