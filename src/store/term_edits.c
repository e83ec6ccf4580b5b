#include "compat.h"

#include "utils/memutils.h"

#include "core/sorter.h"
#include "store/entity_table.h"
#include "store/term_edits.h"
#include "store/term_table.h"

#define EDITS_PER_FLUSH 16384

typedef struct TermEdit {
    int64 record_number;
    int64 entity_id; /* NO_ENTITY if the term is removed */
} TermEdit;

typedef struct NumberedEdit {
    TermEdit edit;
    int order;
} NumberedEdit;

typedef VECTOR(NumberedEdit) NumberedEdits;

void terms_add(Store *store, const Ids *terms, int64 record_number, int64 entity_id)
{
    TermEdit edit = {record_number, entity_id};

    if (store->term_edits == NULL && terms->count > 0) {
        MemoryContext caller = MemoryContextSwitchTo(store->memory);

        store->term_edits = sorter_create();
        MemoryContextSwitchTo(caller);
    }
    vector_each (term, *terms)
        sorter_put(store->term_edits, *term, (Text){(const char *)&edit, sizeof(edit)});
}

void terms_remove(Store *store, const Ids *terms, int64 record_number)
{
    terms_add(store, terms, record_number, NO_ENTITY);
}

static int compare_edits(const void *a, const void *b)
{
    const NumberedEdit *first = a;
    const NumberedEdit *second = b;

    return first->edit.record_number != second->edit.record_number
               ? COMPARE(first->edit.record_number, second->edit.record_number)
               : COMPARE(first->order, second->order);
}

/* Of a record's edits, the first tells whether it had the term, and the last whether it has. */
static void write_term(Inserts *inserts, int64 term, NumberedEdits *edits)
{
    vector_sort(*edits, compare_edits);
    for (int start = 0, end = 0; start < edits->count; start = end) {
        TermEdit first = edits->items[start].edit;

        while (end < edits->count && edits->items[end].edit.record_number == first.record_number)
            end++;

        int64 entity_id = edits->items[end - 1].edit.entity_id;
        bool stays = first.entity_id == NO_ENTITY &&
                     term_keep_or_delete(inserts->store, term, first.record_number, entity_id);

        if (!stays && entity_id != NO_ENTITY)
            term_add(inserts, term, first.record_number, entity_id);
    }
}

/* From `item` on, whole terms at a time. Returns the first edit that is left. */
static const SortedItem *write_some(Store *store, const SortedItem *item)
{
    Inserts inserts = inserts_begin(store, TABLE_TERM);
    NumberedEdits edits = {0};

    inserts.are_ordered = true;
    for (int count = 0; item != NULL && count < EDITS_PER_FLUSH; edits.count = 0) {
        int64 term = item->key;

        for (; item != NULL && item->key == term; item = sorter_next(store->term_edits)) {
            vector_push(edits, (NumberedEdit){.order = count++});
            memcpy(&vector_last(edits).edit, item->bytes.data, sizeof(TermEdit));
        }
        write_term(&inserts, term, &edits);
    }
    inserts_flush(&inserts);
    return item;
}

void terms_write(Store *store)
{
    if (store->term_edits == NULL || store->holds_terms)
        return;

    MemoryContext scratch =
        AllocSetContextCreate(CurrentMemoryContext, "unirust terms", ALLOCSET_DEFAULT_SIZES);
    MemoryContext caller = MemoryContextSwitchTo(scratch);

    for (const SortedItem *item = sorter_first(store->term_edits); item != NULL;
         MemoryContextReset(scratch))
        item = write_some(store, item);
    MemoryContextSwitchTo(caller);
    MemoryContextDelete(scratch);
    terms_discard(store);
}

void terms_discard(Store *store)
{
    if (store->term_edits != NULL)
        sorter_end(store->term_edits);
    store->term_edits = NULL;
}
