/*
 * A live leaf that has a smaller value, and whose high key is larger, is the only place for a
 * value, however the leaf was found. With no equal value beside it, heap TIDs and posting lists
 * have no say in the order. What remains is the simplest case of the server's _bt_insertonpg(),
 * which makes the same change to the page and writes the same WAL record.
 */
#include "compat.h"

#include "access/nbtxlog.h"
#include "access/xloginsert.h"
#include "catalog/pg_type.h"
#include "storage/predicate.h"
#include "utils/rel.h"

#include "store/leaf_insert.h"
#include "store/pins.h"

typedef enum Outcome {
    OUTCOME_INSERTED,
    OUTCOME_OTHER_PAGE,
    OUTCOME_UNUSUAL
} Outcome;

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

static Outcome insert_locked(Relation index, Buffer leaf, IndexTuple entry, const Lead *value,
                             Spot *spot, const Descent *descent)
{
    Page page = BufferGetPage(leaf);

    if (!page_covers(page, 0, value))
        return OUTCOME_OTHER_PAGE;

    BTPageOpaque links = BTPageGetOpaque(page);
    bool can_guess = descent != NULL && value->text.data == NULL;
    int offset = leaf_search(
        page, value, can_guess ? leaf_approach(page, descent, value->number) : spot->offset);

    if (offset == P_FIRSTDATAKEY(links))
        return OUTCOME_OTHER_PAGE;
    if (P_INCOMPLETE_SPLIT(links) || PageGetFreeSpace(page) < MAXALIGN(IndexTupleSize(entry)) ||
        (offset < page_end(page) && page_compare(page, offset, value) == 0))
        return OUTCOME_UNUSUAL;
    add_and_log(index, leaf, entry, (OffsetNumber)offset);
    spot->offset = offset + 1;
    return OUTCOME_INSERTED;
}

static Outcome insert_into(Tree *tree, IndexTuple entry, const Lead *value, Spot *spot,
                           const Descent *descent)
{
    if (spot->leaf == InvalidBlockNumber || spot->leaf == BTREE_METAPAGE)
        return OUTCOME_OTHER_PAGE;
    pin_page(&tree->path[0], tree->index, spot->leaf);
    LockBuffer(tree->path[0], BUFFER_LOCK_EXCLUSIVE);

    Outcome outcome = insert_locked(tree->index, tree->path[0], entry, value, spot, descent);

    LockBuffer(tree->path[0], BUFFER_LOCK_UNLOCK);
    return outcome;
}

bool leaf_insert(Tree *tree, IndexTuple entry, Spot *spot)
{
    Lead value = {0};

    /* The server refuses an entry of about a third of a page. */
    if (IndexTupleSize(entry) > BLCKSZ / 4)
        return false;
    if (tree->index->rd_opcintype[0] == TEXTOID)
        value.text = text_from_datum(PointerGetDatum(entry_lead(entry)));
    else
        value.number = *(const int64 *)entry_lead(entry);

    Outcome outcome = insert_into(tree, entry, &value, spot, NULL);

    if (outcome == OUTCOME_OTHER_PAGE) {
        Descent descent = tree_descend(tree, &value);

        spot->leaf = descent.block;
        outcome = insert_into(tree, entry, &value, spot, &descent);
    }
    return outcome == OUTCOME_INSERTED;
}
