/*
 * This is the simplest case of the server's _bt_split(), which leaves the same pages and writes the
 * same WAL record. No entry moves, so there is no place to choose for the split.
 */
#include "compat.h"

#include "access/nbtxlog.h"
#include "access/xloginsert.h"
#include "storage/predicate.h"
#include "utils/rel.h"

#include "btree/descent.h"
#include "btree/leaf_split.h"
#include "btree/pins.h"

/* The entry's first column is above the old leaf's last, so that alone parts the two leaves. */
static IndexTuple high_key_below(Relation index, IndexTuple entry)
{
    IndexTuple high_key = index_truncate_tuple(RelationGetDescr(index), entry, 1);

    BTreeTupleSetNAtts(high_key, 1, false);
    return high_key;
}

/* Laid out as replay lays it out. */
static void copy_with_high_key(Page leaf, IndexTuple high_key, Page copy)
{
    _bt_pageinit(copy, BLCKSZ);
    PageSetLSN(copy, PageGetLSN(leaf));
    page_append(copy, high_key);
    for (int offset = P_HIKEY; offset < page_end(leaf); offset++)
        page_append(copy, page_entry(leaf, offset));
}

static void log_split(Buffer left, Buffer right, IndexTuple high_key, int entries)
{
    PageHeader header = (PageHeader)BufferGetPage(right);
    xl_btree_split record = {.firstrightoff = entries + 1, .newitemoff = entries + 1};

    XLogBeginInsert();
    XLogRegisterData((char *)&record, SizeOfBtreeSplit);
    XLogRegisterBuffer(0, left, REGBUF_STANDARD);
    XLogRegisterBuffer(1, right, REGBUF_WILL_INIT);
    XLogRegisterBufData(0, (char *)high_key, MAXALIGN(IndexTupleSize(high_key)));
    XLogRegisterBufData(1, (char *)header + header->pd_upper,
                        header->pd_special - header->pd_upper);

    XLogRecPtr position = XLogInsert(RM_BTREE_ID, XLOG_BTREE_SPLIT_R);

    PageSetLSN(BufferGetPage(left), position);
    PageSetLSN(BufferGetPage(right), position);
}

/* Leaves the split marked as incomplete, since the parent does not know of the new leaf yet. */
static void split(Tree *tree, Buffer left, IndexTuple entry)
{
    Relation index = tree->index;
    Page page = BufferGetPage(left);
    int entries = page_end(page) - P_HIKEY;
    IndexTuple high_key = high_key_below(index, entry);
    PGAlignedBlock copy;

    copy_with_high_key(page, high_key, copy.data);

    Buffer right = compat_btree_new_page(tree->table, index);
    BTCycleId vacuum = _bt_vacuum_cycleid(index);

    *BTPageGetOpaque(copy.data) =
        (BTPageOpaqueData){BTPageGetOpaque(page)->btpo_prev, BufferGetBlockNumber(right), 0,
                           BTP_LEAF | BTP_INCOMPLETE_SPLIT, vacuum};

    START_CRIT_SECTION();
    memcpy(page, copy.data, BLCKSZ);
    *BTPageGetOpaque(BufferGetPage(right)) =
        (BTPageOpaqueData){BufferGetBlockNumber(left), P_NONE, 0, BTP_LEAF, vacuum};
    page_append(BufferGetPage(right), entry);
    MarkBufferDirty(left);
    MarkBufferDirty(right);
    if (RelationNeedsWAL(index))
        log_split(left, right, high_key, entries);
    END_CRIT_SECTION();

    PredicateLockPageSplit(index, BufferGetBlockNumber(left), BufferGetBlockNumber(right));
    _bt_relbuf(index, right);
    pfree(high_key);
}

bool tree_begin_leaf(Tree *tree, const NewEntry *entry)
{
    Descent descent = tree_descend(tree, &entry->value);
    Buffer leaf = InvalidBuffer;

    if (!descent.found || tree->height == 0)
        return false;
    pin_page(&leaf, tree->index, descent.block);

    Page page = page_lock(tree->index, leaf, BUFFER_LOCK_EXCLUSIVE);

    if (leaf_place(tree, page, entry, page_end(page)).kind != PLACE_NEW_LEAF) {
        UnlockReleaseBuffer(leaf);
        return false;
    }
    CheckForSerializableConflictIn(tree->index, NULL, descent.block);
    split(tree, leaf, entry->tuple);

    /* The server tells the parent, which it seeks from there on, and releases the leaf. */
    compat_btree_finish_split(tree->index, tree->table, leaf,
                              (&(BTStackData){descent.parent, MaxOffsetNumber}));
    return true;
}
