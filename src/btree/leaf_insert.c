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

#include "btree/descent.h"
#include "btree/leaf_insert.h"
#include "btree/pins.h"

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

/* `descent` is NULL if the leaf came from the hint. */
static Outcome insert_locked(Relation index, Buffer leaf, IndexTuple entry,
                             const SearchValue *value, LeafHint *hint, const Descent *descent)
{
    Page page = BufferGetPage(leaf);

    if (!page_covers(page, 0, value))
        return OUTCOME_OTHER_PAGE;

    BTPageOpaque links = BTPageGetOpaque(page);
    int guess = descent != NULL && !value->is_text
                    ? leaf_guess_and_prefetch(page, descent->bounds, value->number)
                    : hint->offset;
    int offset = leaf_search(page, value, guess);

    /* With nothing smaller on this page, the value may belong on one to its left. */
    if (offset == P_FIRSTDATAKEY(links))
        return OUTCOME_OTHER_PAGE;
    if (P_INCOMPLETE_SPLIT(links) || PageGetFreeSpace(page) < MAXALIGN(IndexTupleSize(entry)) ||
        (offset < page_end(page) && page_compare(page, offset, value) == 0))
        return OUTCOME_UNUSUAL;
    add_and_log(index, leaf, entry, (OffsetNumber)offset);
    hint->offset = offset + 1;
    return OUTCOME_INSERTED;
}

static Outcome insert_at_hint(Tree *tree, IndexTuple entry, const SearchValue *value,
                              LeafHint *hint, const Descent *descent)
{
    if (!hint->is_set)
        return OUTCOME_OTHER_PAGE;
    pin_page(&tree->path[0], tree->index, hint->leaf);
    page_lock(tree->index, tree->path[0], BUFFER_LOCK_EXCLUSIVE);

    Outcome outcome = insert_locked(tree->index, tree->path[0], entry, value, hint, descent);

    LockBuffer(tree->path[0], BUFFER_LOCK_UNLOCK);
    return outcome;
}

static bool insert_entry(Tree *tree, IndexTuple entry, const SearchValue *value, LeafHint *hint)
{
    Outcome outcome = insert_at_hint(tree, entry, value, hint, NULL);

    if (outcome == OUTCOME_OTHER_PAGE) {
        Descent descent = tree_descend(tree, value);

        hint->is_set = descent.found;
        hint->leaf = descent.block;
        outcome = insert_at_hint(tree, entry, value, hint, &descent);
    }
    return outcome == OUTCOME_INSERTED;
}

/* One or two bigints are laid out as a struct is, so they need no index_form_tuple(). */
static bool insert_numbers(Tree *tree, const Datum *values, ItemPointer row, LeafHint *hint)
{
    int count = IndexRelationGetNumberOfAttributes(tree->index);
    struct {
        IndexTupleData header;
        int64 numbers[2];
    } entry = {{*row, sizeof(IndexTupleData) + count * sizeof(int64)},
               {DatumGetInt64(values[0]), DatumGetInt64(values[count - 1])}};

    Assert(count <= 2);
    return insert_entry(tree, &entry.header, &(SearchValue){.number = entry.numbers[0]}, hint);
}

static bool insert_texts(Tree *tree, Datum *values, bool *nulls, ItemPointer row, LeafHint *hint)
{
    IndexTuple entry = index_form_tuple(RelationGetDescr(tree->index), values, nulls);
    SearchValue value = {.is_text = true,
                         .text = text_from_datum(PointerGetDatum(entry_first_column(entry)))};

    entry->t_tid = *row;

    bool inserted =
        IndexTupleSize(entry) <= LARGEST_SHORTCUT_ENTRY && insert_entry(tree, entry, &value, hint);

    pfree(entry);
    return inserted;
}

bool tree_insert(Tree *tree, Datum *values, bool *nulls, ItemPointer row, LeafHint *hint)
{
    Assert(!tree->index->rd_index->indisunique);
    if (nulls[0] || (IndexRelationGetNumberOfAttributes(tree->index) > 1 && nulls[1]))
        return false;
    return tree->index->rd_opcintype[0] == INT8OID ? insert_numbers(tree, values, row, hint)
                                                   : insert_texts(tree, values, nulls, row, hint);
}
