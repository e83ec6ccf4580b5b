#include "compat.h"

#include "utils/memutils.h"

#include "link/outsize.h"
#include "store/hot_key_table.h"
#include "store/record_table.h"

/* So many of an entity's records are read, and so many key values of each. */
#define SAMPLED_RECORDS 2000
#define SAMPLED_VALUES 100

typedef VECTOR(KeyValue) KeyValues;

void outsize_note(Store *store, Ids *noted, const EntityRow *entity)
{
    if (entity->size <= OUTSIZE_RECORDS || entity->size_before_call > OUTSIZE_RECORDS ||
        (noted->count > 0 && vector_last(*noted) == entity->id))
        return;

    MemoryContext caller = MemoryContextSwitchTo(store->memory);

    vector_push(*noted, entity->id);
    MemoryContextSwitchTo(caller);
}

static KeyValues sample_key_values(Store *store, const EntityRow *entity)
{
    RecordRows rows =
        records_of_entity_excerpt(store, entity, SAMPLED_RECORDS / (2 * store->shards));
    MemoryContext caller = CurrentMemoryContext;
    MemoryContext scratch = AllocSetContextCreate(caller, "unirust record", ALLOCSET_DEFAULT_SIZES);
    KeyValues values = {0};

    vector_each (row, rows) {
        MemoryContextSwitchTo(scratch);

        Record record = {row->identity, descriptors_unpack(row->content)};
        Facts facts = facts_extract(store->ontology, &record);

        MemoryContextSwitchTo(caller);
        for (int i = 0; i < Min(facts.key_values.count, SAMPLED_VALUES); i++) {
            const KeyValue *value = &facts.key_values.items[i];

            if (value->key->model == NULL)
                vector_push(values, (KeyValue){value->signature, .key = value->key,
                                               .parts = text_copy(value->parts)});
        }
        MemoryContextReset(scratch);
    }
    MemoryContextDelete(scratch);
    return values;
}

static int compare_signatures(const void *a, const void *b)
{
    return COMPARE(((const KeyValue *)a)->signature.low, ((const KeyValue *)b)->signature.low);
}

/* NULL if no two records share a value. A hot value is passed over, since it links nothing. */
static const KeyValue *commonest_value(Store *store, KeyValues values)
{
    const KeyValue *commonest = NULL;
    int most = 1;

    vector_sort(values, compare_signatures);
    for (int start = 0, end = 0; start < values.count; start = end) {
        const KeyValue *value = &values.items[start];

        while (end < values.count && compare_signatures(value, &values.items[end]) == 0)
            end++;
        if (end - start > most && hot_key_tier(store, value->signature) != TIER_HOT) {
            commonest = value;
            most = end - start;
        }
    }
    return commonest;
}

OutsizeCause outsize_cause(Store *store, const EntityRow *entity)
{
    const KeyValue *value = commonest_value(store, sample_key_values(store, entity));

    if (value == NULL)
        return (OutsizeCause){"A model or must-links join its records.",
                              "See unirust_review() and unirust_overrides."};

    Texts parts = key_value_parts(value);
    StringInfo list = makeStringInfo();

    vector_each (part, parts)
        appendStringInfo(list, "%s%s", list->len > 0 ? ", " : "",
                         quote_literal_cstr(text_copy(*part).data));
    return (OutsizeCause){
        psprintf("The value that most of its records share is \"%s\", of key \"%s\".",
                 key_value_describe(value), value->key->name),
        psprintf("If that value is junk: SELECT unirust_ignore_key_value(%s, ARRAY[%s]);",
                 quote_literal_cstr(value->key->name), list->data)};
}

void outsize_report(Store *store, const Ids *noted)
{
    EntityRow entity;

    /* An entity that was merged away is not found, but the one that it went into was noted too. */
    vector_each (id, *noted) {
        store_refresh_snapshot(store);
        if (!entity_find(store, *id, &entity) || entity.size <= OUTSIZE_RECORDS)
            continue;

        OutsizeCause cause = outsize_cause(store, &entity);

        ereport(WARNING,
                errmsg("an entity of type \"%.*s\" has grown to %d records",
                       TEXT_ARG(entity.entity_type), entity.size),
                errdetail("%s", cause.detail), errhint("%s", cause.hint));
        return;
    }
}
