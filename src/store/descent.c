#include "compat.h"

#include "store/descent.h"
#include "store/pins.h"

bool tree_has_root(Tree *tree)
{
    /* A root that is a leaf is looked up every time, since no descent checks it. */
    if (tree->root != BTREE_METAPAGE && tree->height > 0)
        return true;

    Buffer root = compat_btree_root(tree->table, tree->index);

    if (root == InvalidBuffer)
        return false;
    tree->root = BufferGetBlockNumber(root);
    tree->height = BTPageGetOpaque(BufferGetPage(root))->btpo_level;
    UnlockReleaseBuffer(root);
    return true;
}

void tree_unpin(Tree *tree)
{
    for (int level = 0; level < PINNED_LEVELS; level++) {
        if (tree->path[level] != InvalidBuffer)
            ReleaseBuffer(tree->path[level]);
        tree->path[level] = InvalidBuffer;
    }
}

/* Any page that is alone on its level serves as the root. */
static bool is_alone(Page page, uint32 level)
{
    return page_is_live(page, level) && P_LEFTMOST(BTPageGetOpaque(page)) &&
           P_RIGHTMOST(BTPageGetOpaque(page));
}

static void step_down(Page page, const Lead *value, Descent *descent)
{
    /* An inner page's first entry has no value. */
    int first = P_FIRSTDATAKEY(BTPageGetOpaque(page));
    int next = page_search(page, first + 1, value);

    descent->block = BTreeTupleGetDownLink(page_entry(page, next - 1));
    if (value->text.data != NULL)
        return;
    if (next - 1 > first)
        descent->low = page_number(page, next - 1);
    if (next < page_end(page))
        descent->high = page_number(page, next);
}

/* As for any search, the caller's snapshot keeps a page that was linked to from being reused. */
Descent tree_descend(Tree *tree, const Lead *value)
{
    Descent descent = {tree_has_root(tree) ? tree->root : InvalidBlockNumber, PG_INT64_MIN,
                       PG_INT64_MAX};

    for (uint32 level = tree->height; level > 0 && descent.block != InvalidBlockNumber; level--) {
        Buffer *buffer = &tree->path[level % PINNED_LEVELS];

        pin_page(buffer, tree->index, descent.block);
        LockBuffer(*buffer, BUFFER_LOCK_SHARE);

        Page page = BufferGetPage(*buffer);

        if (level == tree->height && !is_alone(page, level))
            tree->root = BTREE_METAPAGE;
        if (tree->root != BTREE_METAPAGE && page_covers(page, level, value))
            step_down(page, value, &descent);
        else
            descent.block = InvalidBlockNumber;
        LockBuffer(*buffer, BUFFER_LOCK_UNLOCK);
    }
    return descent;
}
