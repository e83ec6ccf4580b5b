/*
 * The stored records and the extract's are sorted together by a hash of the uid, which brings the
 * two versions of each side by side. Only those that differ go on to a second sort.
 */
#include "compat.h"

#include "utils/memutils.h"

#include "core/hash.h"
#include "core/packing.h"
#include "core/progress.h"
#include "input/extract_difference.h"
#include "store/record_table.h"

#define STORED_VERSION 0
#define KIND_SHIFT 56

/*
 * In the order in which they are written. When a phone passes from one person to another, the first
 * must give it up before the second takes it, or they would be merged and split again.
 */
typedef enum DifferenceKind {
    DIFFERENCE_ABSENT,
    DIFFERENCE_CHANGED,
    DIFFERENCE_NEW
} DifferenceKind;

typedef struct Version {
    Text uid;
    int64 ordinal; /* in the extract, from 1; or STORED_VERSION */
    Text error;
    Text content;
} Version;

typedef VECTOR(Version) Versions;

static void put_version(ExtractDifference *difference, Sorter *sorter, int64 key, Version version)
{
    StringInfo out = &difference->packed;

    out->len = 0;
    pack_text(out, version.uid);
    pack_number(out, version.ordinal);
    pack_text(out, version.error);
    pack_text(out, version.content);
    sorter_put(sorter, key, pack_end(out));
}

static Version copy_version(const SortedItem *item)
{
    Text packed = text_copy(item->bytes);
    Version version;

    version.uid = unpack_text(&packed);
    version.ordinal = (int64)unpack_number(&packed);
    version.error = unpack_text(&packed);
    version.content = unpack_text(&packed);
    return version;
}

static void add_version(ExtractDifference *difference, Version version)
{
    /* A rejected row may have no uid, and very many such must not come together. */
    uint64 hash = hash_text(version.uid, version.uid.length == 0 ? version.ordinal : 0);

    put_version(difference, difference->versions, (int64)hash, version);
}

static void add_difference(ExtractDifference *difference, DifferenceKind kind, Version version)
{
    put_version(difference, difference->differences, (int64)kind << KIND_SHIFT | version.ordinal,
                version);
}

static void add_if_of_source(const RecordRow *row, void *state)
{
    ExtractDifference *difference = state;

    if (!text_equal(row->identity.perspective, difference->source.perspective) ||
        !text_equal(row->identity.entity_type, difference->source.entity_type))
        return;
    difference->stored++;
    add_version(difference, (Version){row->identity.uid, STORED_VERSION, text_of(""),
                                      content_as_given(row_stored_content(row))});
}

void difference_add_stored(ExtractDifference *difference, Store *store)
{
    difference->versions = sorter_create();
    difference->differences = sorter_create();
    difference->packed = pack_begin(1023);
    records_visit(store, add_if_of_source, difference);
}

/* False at the end. */
static bool add_next_record(ExtractDifference *difference, QueryRows *rows, int64 ordinal)
{
    Write write = {0};

    if (!query_rows_next(rows, &write, &(int64){0}))
        return false;
    descriptors_canonicalize(&write.record.descriptors);
    add_version(difference, (Version){write.record.identity.uid, ordinal,
                                      text_of(write.error != NULL ? write.error : ""),
                                      descriptors_pack(&write.record.descriptors)});
    return true;
}

/* The position of the next descriptor from `from` on that holds in the period, or the count. */
static int next_during(const Descriptors *descriptors, int from, Period during)
{
    while (from < descriptors->count && !period_overlaps(descriptors->items[from].valid, during))
        from++;
    return from;
}

/* Canonical descriptors stay so when they are cut to a period, so they can be compared in turn. */
static bool agree_during(const Descriptors *a, const Descriptors *b, Period during)
{
    int i = next_during(a, 0, during);
    int j = next_during(b, 0, during);

    for (; i < a->count && j < b->count;
         i = next_during(a, i + 1, during), j = next_during(b, j + 1, during))
        if (!text_equal(a->items[i].attribute, b->items[j].attribute) ||
            !text_equal(a->items[i].value, b->items[j].value) ||
            !period_equal(period_intersection(a->items[i].valid, during),
                          period_intersection(b->items[j].valid, during)))
            return false;
    return i == a->count && j == b->count;
}

/* `given` is NULL if the extract lacks the record. */
static void compare(ExtractDifference *difference, const Version *stored, const Version *given)
{
    Descriptors descriptors = descriptors_unpack(stored->content);
    Descriptors extracted = given != NULL ? descriptors_unpack(given->content) : (Descriptors){0};
    bool was_current = difference->mode == WRITE_REPLACE ||
                       next_during(&descriptors, 0, difference->during) < descriptors.count;
    /* In a dated snapshot, a row with no values ends its record just as a missing row does. */
    bool is_ended =
        given == NULL || (difference->mode == WRITE_DURING && given->error.length == 0 &&
                          next_during(&extracted, 0, difference->during) == extracted.count);

    difference->current += was_current;
    if (is_ended && was_current) {
        difference->absent++;
        add_difference(difference, DIFFERENCE_ABSENT,
                       (Version){stored->uid, difference->absent, text_of(""), text_of("")});
    } else if (given != NULL && given->error.length == 0 &&
               agree_during(&descriptors, &extracted, difference->during)) {
        difference->unchanged++;
    } else if (given != NULL) {
        add_difference(difference, DIFFERENCE_CHANGED, *given);
    }
}

static const Version *other_version(const Versions *versions, const Version *version)
{
    vector_each (other, *versions)
        if (other != version && text_equal(other->uid, version->uid))
            return other;
    return NULL;
}

/* Those with the hash of `item`, which nearly always have one uid. Returns the item after them. */
static const SortedItem *compare_versions(ExtractDifference *difference, const SortedItem *item)
{
    Versions versions = {0};

    for (int64 hash = item->key; item != NULL && item->key == hash;
         item = sorter_next(difference->versions))
        vector_push(versions, copy_version(item));
    vector_each (version, versions) {
        const Version *other = other_version(&versions, version);

        if (version->ordinal == STORED_VERSION) {
            compare(difference, version, other);
        } else if (other == NULL) {
            difference->added += version->error.length == 0;
            add_difference(difference, DIFFERENCE_NEW, *version);
        }
    }
    return item;
}

void difference_find(ExtractDifference *difference, QueryRows *rows)
{
    MemoryContext scratch =
        AllocSetContextCreate(CurrentMemoryContext, "unirust extract", ALLOCSET_DEFAULT_SIZES);
    MemoryContext caller = MemoryContextSwitchTo(scratch);
    Progress progress = {0};

    progress_begin_stage(&progress, "read", "records");
    for (; add_next_record(difference, rows, progress.done + 1); MemoryContextReset(scratch))
        progress_advance(&progress, 1);
    query_rows_end(rows);
    progress_begin_stage(&progress, "compared", "records");
    for (const SortedItem *item = sorter_first(difference->versions); item != NULL;
         MemoryContextReset(scratch)) {
        CHECK_FOR_INTERRUPTS();
        item = compare_versions(difference, item);
        progress_advance(&progress, 1);
    }
    MemoryContextSwitchTo(caller);
    MemoryContextDelete(scratch);
}

void difference_rewind(ExtractDifference *difference)
{
    difference->next = sorter_first(difference->differences);
}

bool difference_next_present(void *state, Write *write, int64 *bytes)
{
    ExtractDifference *difference = state;

    if (difference->next == NULL)
        return false;

    Version version = copy_version(difference->next);

    write->record =
        (Record){{difference->source.entity_type, difference->source.perspective, version.uid},
                 descriptors_unpack(version.content)};
    if (version.error.length > 0)
        write->error = pnstrdup(version.error.data, version.error.length);
    *bytes += difference->next->bytes.length;
    difference->next = sorter_next(difference->differences);
    return true;
}

bool difference_next_absent(void *state, Write *write, int64 *bytes)
{
    const SortedItem *next = ((ExtractDifference *)state)->next;

    return next != NULL && next->key >> KIND_SHIFT == DIFFERENCE_ABSENT &&
           difference_next_present(state, write, bytes);
}

void difference_end(ExtractDifference *difference)
{
    sorter_end(difference->versions);
    sorter_end(difference->differences);
}
