/*
 * This is the simplest case of the server's _bt_insertonpg(), which makes the same change to the
 * page and writes the same WAL record.
 */
#include "compat.h"

#include "access/nbtxlog.h"
#include "access/xloginsert.h"
#include "storage/predicate.h"
#include "utils/rel.h"

#include "btree/descent.h"
#include "btree/growth.h"
#include "btree/leaf_insert.h"
#include "btree/leaf_place.h"
#include "btree/leaf_split.h"
#include "btree/pins.h"

static void add_and_log(Relation index, Buffer leaf, IndexTuple entry, OffsetNumber offset)
{
    Page page = BufferGetPage(leaf);

    CheckForSerializableConflictIn(index, NULL, BufferGetBlockNumber(leaf));
    START_CRIT_SECTION();
    if (PageAddItem(page, (Item)entry, IndexTupleSize(entry), offset, false, false) != offset)
        elog(PANIC, "failed to add an entry to index \"%s\"", RelationGetRelationName(index));
    MarkBufferDirty(leaf);
    if (RelationNeedsWAL(index)) {
        xl_btree_insert record = {.offnum = offset};

        XLogBeginInsert();
        XLogRegisterData((char *)&record, SizeOfBtreeInsert);
        XLogRegisterBuffer(0, leaf, REGBUF_STANDARD);
        XLogRegisterBufData(0, (char *)entry, (int)IndexTupleSize(entry));

        XLogRecPtr position = XLogInsert(RM_BTREE_ID, XLOG_BTREE_INSERT_LEAF);

        PageSetLSN(page, position);
    }
    END_CRIT_SECTION();
}

/* `descent` is NULL if the hint is the caller's. */
static PlaceKind insert_at_hint(Tree *tree, const NewEntry *entry, LeafHint *hint,
                                const Descent *descent)
{
    if (!hint->is_set)
        return PLACE_OTHER_PAGE;
    pin_page(&tree->path[0], tree->index, hint->leaf);

    Page page = page_lock(tree->index, tree->path[0], BUFFER_LOCK_EXCLUSIVE);
    int guess = descent != NULL && !entry->value.is_text
                    ? leaf_guess_and_prefetch(page, descent->bounds, entry->value.number)
                    : hint->offset;
    LeafPlace place = leaf_place(tree, page, entry, guess);

    if (place.kind == PLACE_FOUND) {
        add_and_log(tree->index, tree->path[0], entry->tuple, (OffsetNumber)place.offset);
        hint->offset = place.offset + 1;
    }
    LockBuffer(tree->path[0], BUFFER_LOCK_UNLOCK);
    return place.kind;
}

bool tree_insert(Tree *tree, IndexTuple tuple, bool must_be_first, LeafHint *hint)
{
    Assert(!tree->index->rd_index->indisunique);
    if (IndexTupleHasNulls(tuple))
        return false;

    NewEntry entry = new_entry(tree->index, tuple, must_be_first);
    PlaceKind kind = insert_at_hint(tree, &entry, hint, NULL);

    if (kind == PLACE_OTHER_PAGE) {
        Descent descent = tree_descend(tree, &entry.value);

        hint->is_set = descent.found;
        hint->leaf = descent.block;
        kind = insert_at_hint(tree, &entry, hint, &descent);
    }
    if (kind == PLACE_NEW_LEAF || kind == PLACE_NO_ROOM)
        growth_keep_ahead(tree->index, &tree->known_pages);
    return kind == PLACE_FOUND || (kind == PLACE_NEW_LEAF && tree_begin_leaf(tree, &entry));
}

static ItemPointerData entry_before(LeafHint hint)
{
    ItemPointerData entry;

    ItemPointerSet(&entry, hint.leaf, Max(hint.offset - 1, P_HIKEY));
    return entry;
}

void tree_prefetch_leaf(const Tree *tree, LeafHint hint)
{
    ItemPointerData entry = entry_before(hint);

    pin_prefetch(tree->index, hint.leaf);
    pin_prefetch_line(tree->index, &entry);
}

void tree_prefetch_entries(const Tree *tree, LeafHint hint)
{
    ItemPointerData entries[] = {entry_before(hint), entry_before(hint), entry_before(hint)};

    entries[1].ip_posid++;
    entries[2].ip_posid = P_HIKEY;
    for (size_t i = 0; i < lengthof(entries); i++)
        pin_prefetch_row(tree->index, &entries[i]);
}
