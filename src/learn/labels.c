#include "compat.h"

#include "executor/spi.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "core/hash.h"
#include "core/limits.h"
#include "core/render.h"
#include "learn/labels.h"
#include "store/override_table.h"

#define MAX_LABELS 10000
#define ROWS_PER_FETCH 1000

enum {
    COLUMN_PERSPECTIVE_A,
    COLUMN_UID_A,
    COLUMN_PERSPECTIVE_B,
    COLUMN_UID_B,
    COLUMN_SAME,
    COLUMN_COUNT
};

static const char *const column_names[COLUMN_COUNT] = {"perspective_a", "uid_a", "perspective_b",
                                                       "uid_b", "same"};

typedef struct Collection {
    Text entity_type;
    MemoryContext memory;
    NamedLabels labels;
} Collection;

/* Of the labels of one pair, an override comes first, and then one that keeps the two apart. */
static int compare_labels(const void *a, const void *b)
{
    const NamedLabel *first = a;
    const NamedLabel *second = b;

    if (first->hash != second->hash)
        return COMPARE(first->hash, second->hash);
    if (first->is_override != second->is_override)
        return COMPARE(second->is_override, first->is_override);
    return COMPARE(first->same, second->same);
}

static void free_identity(Identity *identity)
{
    pfree((void *)identity->perspective.data);
    pfree((void *)identity->uid.data);
}

/* Keeps one label for each of the pairs with the lowest hashes. */
static void thin_out(NamedLabels *labels)
{
    int kept = 0;

    vector_sort(*labels, compare_labels);
    vector_each (label, *labels) {
        if (kept < MAX_LABELS && (kept == 0 || labels->items[kept - 1].hash != label->hash)) {
            labels->items[kept++] = *label;
            continue;
        }
        free_identity(&label->records[0]);
        free_identity(&label->records[1]);
    }
    labels->count = kept;
}

static void collect(Collection *collection, const Identity *records, bool same, bool is_override)
{
    MemoryContext caller = MemoryContextSwitchTo(collection->memory);
    int smaller = identity_compare(&records[0], &records[1]) > 0;
    NamedLabel label = {.same = same, .is_override = is_override};

    for (int i = 0; i < 2; i++) {
        const Identity *given = &records[i ^ smaller];

        label.records[i] = (Identity){collection->entity_type, text_copy(given->perspective),
                                      text_copy(given->uid)};
        label.hash = hash_chain(label.hash, identity_hash(&label.records[i]));
    }
    vector_push(collection->labels, label);
    if (collection->labels.count >= 2 * MAX_LABELS)
        thin_out(&collection->labels);
    MemoryContextSwitchTo(caller);
}

static void refuse_query(const char *cause) __attribute__((noreturn));

static void refuse_query(const char *cause)
{
    ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("labels_query %s", cause),
            errhint("Its columns are perspective_a, uid_a, perspective_b, uid_b and a boolean "
                    "named same."));
}

/* By name, or in order if there are just five and none has one of the names. */
static void find_columns(TupleDesc description, int *columns)
{
    bool by_name = description->natts != COLUMN_COUNT;

    for (int i = 0; i < COLUMN_SAME; i++)
        by_name |= SPI_fnumber(description, column_names[i]) > 0;
    for (int i = 0; i < COLUMN_COUNT; i++) {
        columns[i] = by_name ? SPI_fnumber(description, column_names[i]) : i + 1;
        if (columns[i] <= 0)
            refuse_query(psprintf("has no column \"%s\"", column_names[i]));
    }
    if (SPI_gettypeid(description, columns[COLUMN_SAME]) != BOOLOID)
        refuse_query("gives a column \"same\" that is not boolean");
}

/* A row with no answer is passed over. */
static void collect_row(Collection *collection, HeapTuple row, TupleDesc description,
                        const int *columns)
{
    Text parts[COLUMN_SAME];
    bool is_null;
    Datum same = SPI_getbinval(row, description, columns[COLUMN_SAME], &is_null);

    if (is_null)
        return;
    for (int i = 0; i < COLUMN_SAME; i++) {
        Datum part = SPI_getbinval(row, description, columns[i], &is_null);

        if (is_null)
            refuse_query(psprintf("gives a null %s", column_names[i]));
        parts[i] = render_value(part, getBaseType(SPI_gettypeid(description, columns[i])));
        limit_check(parts[i].length, MAX_UID_BYTES, column_names[i], " bytes");
    }
    collect(
        collection,
        (Identity[]){{collection->entity_type, parts[COLUMN_PERSPECTIVE_A], parts[COLUMN_UID_A]},
                     {collection->entity_type, parts[COLUMN_PERSPECTIVE_B], parts[COLUMN_UID_B]}},
        DatumGetBool(same), false);
}

NamedLabels labels_from_query(Text entity_type, const char *query)
{
    Collection collection = {entity_type, CurrentMemoryContext};
    int columns[COLUMN_COUNT];

    SPI_connect();

    SPIPlanPtr plan = SPI_prepare(query, 0, NULL);

    if (plan == NULL || !SPI_is_cursor_plan(plan))
        refuse_query("must be one statement that returns rows");

    Portal cursor = SPI_cursor_open(NULL, plan, NULL, NULL, true);

    find_columns(cursor->tupDesc, columns);
    for (SPI_cursor_fetch(cursor, true, ROWS_PER_FETCH); SPI_processed > 0;
         SPI_cursor_fetch(cursor, true, ROWS_PER_FETCH)) {
        SPITupleTable *rows = SPI_tuptable;
        MemoryContext caller = MemoryContextSwitchTo(rows->tuptabcxt);

        for (uint64 i = 0; i < rows->numvals; i++)
            collect_row(&collection, rows->vals[i], rows->tupdesc, columns);
        MemoryContextSwitchTo(caller);
        SPI_freetuptable(rows);
    }
    SPI_cursor_close(cursor);
    SPI_finish();
    return collection.labels;
}

static void collect_override(const OverrideRow *row, void *state)
{
    Collection *collection = state;

    if (row->kind != OVERRIDE_ISOLATE &&
        text_equal(row->records[0].entity_type, collection->entity_type))
        collect(collection, row->records, row->kind == OVERRIDE_MUST_LINK, true);
}

static bool find_row(const Survey *survey, const Model *model, const Identity *identity,
                     uint64 *hash)
{
    RecordRow record;

    if (survey->store->shards == 0 || !record_find(survey->store, identity, &record))
        return false;
    *hash = corpus_row_of(survey, model, &record).hash;
    return true;
}

Labels labels_gather(const Survey *survey, const Model *model, NamedLabels named, int *unknown)
{
    Collection collection = {survey->entity_type, CurrentMemoryContext, named};
    MemoryContext scratch =
        AllocSetContextCreate(CurrentMemoryContext, "unirust label", ALLOCSET_DEFAULT_SIZES);
    Labels labels = {0};

    overrides_visit(survey->store, collect_override, &collection);
    thin_out(&collection.labels);
    *unknown = 0;
    vector_each (given, collection.labels) {
        Label label = {.same = given->same};

        CHECK_FOR_INTERRUPTS();
        MemoryContextSwitchTo(scratch);

        bool is_stored = find_row(survey, model, &given->records[0], &label.rows[0]) &&
                         find_row(survey, model, &given->records[1], &label.rows[1]);

        MemoryContextSwitchTo(collection.memory);
        MemoryContextReset(scratch);
        if (is_stored)
            vector_push(labels, label);
        else
            *unknown += !given->is_override;
    }
    MemoryContextDelete(scratch);
    return labels;
}
