#include "compat.h"

#include "mb/pg_wchar.h"
#include "utils/memutils.h"

#include "report/search_wider.h"
#include "resolve/match.h"
#include "rules/model_keys.h"

/* A type that had no more records than this in training is read through. */
#define MOST_RECORDS_TO_SCAN 20000
#define LONGEST_RESPELT_BYTES 40
#define MOST_RESPELT_VALUES 8
#define MOST_HOLDERS_OF_A_SPELLING 200
#define SPARE_FINDS 1000

static const char alphabet[] = "abcdefghijklmnopqrstuvwxyz0123456789";

typedef struct Find {
    int64 entity_id;
    Resemblance resemblance;
} Find;

typedef struct Scan {
    Store *store;
    const Sought *sought;
    int most;
    MemoryContext memory;
    VECTOR(Find) finds;
} Scan;

static int compare_finds(const void *a, const void *b)
{
    const Find *left = a;
    const Find *right = b;
    int order = resemblance_compare(left->resemblance, right->resemblance);

    return order != 0 ? order : COMPARE(left->entity_id, right->entity_id);
}

static int compare_entities_then_finds(const void *a, const void *b)
{
    int order = compare_ids(a, b);

    return order != 0 ? order : compare_finds(a, b);
}

static void keep_best_finds(Scan *scan)
{
    int kept = 0;

    vector_sort(scan->finds, compare_entities_then_finds);
    vector_each (find, scan->finds)
        if (kept == 0 || scan->finds.items[kept - 1].entity_id != find->entity_id)
            scan->finds.items[kept++] = *find;
    scan->finds.count = kept;
    vector_sort(scan->finds, compare_finds);
    scan->finds.count = Min(kept, scan->most);
}

static void scan_record(const RecordRow *row, void *state)
{
    Scan *scan = state;
    RecordNode node;

    if (!text_equal(row->identity.entity_type, scan->sought->node->record.identity.entity_type))
        return;
    node_skim(&node, scan->store->ontology, row);

    Resemblance found = resemblance_to(scan->sought, &node);

    if (found.key == NULL)
        return;
    MemoryContextSwitchTo(scan->memory);
    vector_push(scan->finds, (Find){row->entity_id, found});
    if (scan->finds.count > 2 * (int64)scan->most + SPARE_FINDS)
        keep_best_finds(scan);
}

static Ids scan_all_records(Store *store, const Sought *sought, int most)
{
    Scan scan = {store, sought, most, CurrentMemoryContext};
    Ids ids = {0};

    records_visit(store, scan_record, &scan);
    keep_best_finds(&scan);
    vector_each (find, scan.finds)
        vector_push(ids, find->entity_id);
    return ids;
}

/* A copy of the search, of which one value at a time is changed. */
typedef struct Respelling {
    const Facts *facts;
    Descriptors descriptors;
    Ids keys;
    MemoryContext scratch;
} Respelling;

/* Adds the model's keys for the value with `removed` bytes at `place` replaced. */
static void try_spelling(Respelling *respelling, Descriptor *descriptor, int place, int removed,
                         Text added)
{
    const Key *key = &respelling->facts->settings->model_key;
    MemoryContext caller = MemoryContextSwitchTo(respelling->scratch);
    Text given = descriptor->value;

    descriptor->value =
        text_of(psprintf("%.*s%.*s%.*s", place, given.data, TEXT_ARG(added),
                         given.length - place - removed, given.data + place + removed));

    Ids keys = model_keys(
        key->model, comparable_pack(key, respelling->facts->settings, &respelling->descriptors));

    descriptor->value = given;
    MemoryContextSwitchTo(caller);
    vector_each (each, keys)
        vector_push(respelling->keys, *each);
    MemoryContextReset(respelling->scratch);
}

/* Every spelling one slip away: a letter dropped, added, changed, or swapped with the next. */
static void try_spellings(Respelling *respelling, Descriptor *descriptor)
{
    Text value = descriptor->value;

    for (int place = 0, width; place <= value.length; place += Max(width, 1)) {
        width = place < value.length ? pg_utf_mblen((const unsigned char *)value.data + place) : 0;
        try_spelling(respelling, descriptor, place, width, text_of(""));
        if (width == 1 && place + 1 < value.length && !IS_HIGHBIT_SET(value.data[place + 1]))
            try_spelling(respelling, descriptor, place, 2,
                         (Text){(char[]){value.data[place + 1], value.data[place]}, 2});
        for (const char *letter = alphabet; *letter != '\0'; letter++) {
            try_spelling(respelling, descriptor, place, 0, (Text){letter, 1});
            try_spelling(respelling, descriptor, place, width, (Text){letter, 1});
        }
    }
}

/* A user's normaliser might fail on a value that nobody has given it. */
static bool may_respell(const Facts *facts, const Descriptor *descriptor)
{
    return descriptor->value.length <= LONGEST_RESPELT_BYTES &&
           model_find_attribute(facts->settings->model, descriptor->attribute) >= 0 &&
           !settings_of_attribute(facts->settings, descriptor->attribute)->normalizer->is_function;
}

static Ids find_other_spellings(Store *store, const RecordNode *node)
{
    Respelling respelling = {
        &node->facts, .scratch = AllocSetContextCreate(CurrentMemoryContext, "unirust spelling",
                                                       ALLOCSET_DEFAULT_SIZES)};
    int respelt = 0;
    Ids ids = {0};

    vector_each (descriptor, node->record.descriptors)
        vector_push(respelling.descriptors, *descriptor);
    vector_each (descriptor, respelling.descriptors)
        if (may_respell(&node->facts, descriptor) && respelt++ < MOST_RESPELT_VALUES)
            try_spellings(&respelling, descriptor);
    vector_sort_unique(respelling.keys, compare_ids);
    vector_each (key, respelling.keys) {
        KeyRows rows = key_rows_find(
            store, model_key_signature(model_type_hash(node->record.identity.entity_type), *key),
            MOST_HOLDERS_OF_A_SPELLING);

        vector_each (row, rows)
            vector_push(ids, row->entity_id);
    }
    return ids;
}

/* Whether it has a value for a condition of one of the keys. */
static bool has_something_to_compare(const Sought *sought)
{
    vector_each (key, sought->fuzzy_keys)
        vector_each (condition, (*key)->conditions)
            if (descriptors_of(&sought->node->record.descriptors, condition->attribute).count > 0)
                return true;
    return sought->perfect_shares > 0;
}

static bool completes_a_fuzzy_key(const Facts *facts)
{
    vector_each (value, facts->key_values)
        if (key_is_fuzzy(value->key))
            return true;
    return false;
}

Ids search_wider(Store *store, const Sought *sought, int most)
{
    const Facts *facts = &sought->node->facts;
    bool has_key = completes_a_fuzzy_key(facts);

    if (!has_something_to_compare(sought) || (has_key && !sought->is_partial))
        return (Ids){0};
    if (!has_key || facts->settings->model->records <= MOST_RECORDS_TO_SCAN)
        return scan_all_records(store, sought, most);
    return find_other_spellings(store, sought->node);
}
