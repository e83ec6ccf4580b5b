#include "compat.h"

#include "btree/descent.h"
#include "btree/pins.h"

bool tree_find_root(Tree *tree)
{
    /* A root that is a leaf is looked up every time, since no descent checks it. */
    if (tree->knows_root && tree->height > 0)
        return true;

    Buffer root = compat_btree_root(tree->table, tree->index);

    if (root == InvalidBuffer)
        return false;
    tree->knows_root = true;
    tree->root = BufferGetBlockNumber(root);
    tree->height = BTPageGetOpaque(BufferGetPage(root))->btpo_level;
    UnlockReleaseBuffer(root);
    return true;
}

/* Any page that is alone on its level serves as the root. */
static bool is_alone(Page page, uint32 level)
{
    return page_is_live(page, level) && P_LEFTMOST(BTPageGetOpaque(page)) &&
           P_RIGHTMOST(BTPageGetOpaque(page));
}

static void step_down(Page page, const SearchValue *value, Descent *descent)
{
    /* An inner page's first entry has no value: it stands for minus infinity. */
    int first = P_FIRSTDATAKEY(BTPageGetOpaque(page));
    int next = descent->bounds.low > PG_INT64_MIN && descent->bounds.high < PG_INT64_MAX
                   ? page_search_near(page, first + 1, value,
                                      leaf_guess_and_prefetch(page, descent->bounds, value->number))
                   : page_search(page, first + 1, value);

    descent->parent = descent->block;
    descent->block = BTreeTupleGetDownLink(page_entry(page, next - 1));
    if (value->is_text)
        return;
    if (next - 1 > first)
        descent->bounds.low = page_number_at(page, next - 1);
    if (next < page_end(page))
        descent->bounds.high = page_number_at(page, next);
}

/* As in any search, the caller's snapshot keeps a page that was linked to from being reused. */
Descent tree_descend(Tree *tree, const SearchValue *value)
{
    Descent descent = {.found = tree_find_root(tree), .bounds = {PG_INT64_MIN, PG_INT64_MAX}};

    descent.block = tree->root;
    for (uint32 level = tree->height; level > 0 && descent.found; level--) {
        Buffer *buffer = &tree->path[level % PINNED_LEVELS];

        pin_page(buffer, tree->index, descent.block);

        Page page = page_lock(tree->index, *buffer, BUFFER_LOCK_SHARE);

        if (level == tree->height && !is_alone(page, level))
            tree->knows_root = false;
        descent.found = tree->knows_root && page_covers(page, level, value);
        if (descent.found)
            step_down(page, value, &descent);
        LockBuffer(*buffer, BUFFER_LOCK_UNLOCK);
    }
    return descent;
}
