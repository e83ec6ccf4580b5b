/*
 * A singleton is an entity of its own, so it needs no graph. Most new records are singletons, and
 * most of their cost is waiting for a leaf of the key index to come from memory. Their key rows
 * therefore go in first, while the leaves that were read to recognise them are still in the cache.
 */
#include "compat.h"

#include "link/events.h"
#include "link/ids.h"
#include "link/singletons.h"
#include "store/override_table.h"
#include "store/shard_probes.h"
#include "store/term_edits.h"

typedef struct FirstHolder {
    int64 low_half;
    int position; /* in the slice */
    char status;
} FirstHolder;

#define SH_PREFIX first_holders
#define SH_ELEMENT_TYPE FirstHolder
#define SH_KEY_TYPE int64
#define SH_KEY low_half
#define SH_HASH_KEY(map, key) ((uint32)(key))
#define SH_EQUAL(map, a, b) ((a) == (b))
#define SH_SCOPE static inline pg_attribute_unused()
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

/* Marks the records that share a key value with another of the slice, or have an override. */
static bool *rule_out_within_slice(const Graph *graph, const Changes *slice)
{
    first_holders_hash *seen = first_holders_create(CurrentMemoryContext, 2 * slice->count, NULL);
    bool *ruled_out = palloc0(slice->count * sizeof(bool));

    for (int i = 0; i < slice->count; i++) {
        const RecordNode *node = &slice->items[i]->node;

        CHECK_FOR_INTERRUPTS();
        if (graph->has_overrides &&
            overrides_of_record(graph->store, &node->record.identity).count > 0)
            ruled_out[i] = true;
        vector_each (value, node->facts.key_values) {
            bool known;
            FirstHolder *first = first_holders_insert(seen, (int64)value->signature.low, &known);

            if (known)
                ruled_out[i] = ruled_out[first->position] = true;
            else
                first->position = i;
        }
    }
    return ruled_out;
}

/* `probes` has a result for each of the record's key values. */
static void add_singleton(Call *call, Singletons *singletons, Change *change,
                          const ProbeResult *probes)
{
    RecordNode *node = &change->node;
    EntityRow entity = ids_plan_singleton(call, node);

    node->row.entity_id = entity.id;
    vector_push(singletons->changes, change);
    entity_add(&singletons->entity_rows, &entity);
    vector_each (value, node->facts.key_values) {
        KeyRow row = holder_key_row(&(Holder){node, value}, entity.id);

        key_row_finish(&row);

        InsertHandle handle = key_add_first(&singletons->key_rows, &row, probes++->hint);

        vector_push(singletons->keys, (SingletonKey){change, (int64)value->signature.low, handle});
    }
}

static bool all_absent(const ProbeResult *probes, int count)
{
    for (int i = 0; i < count; i++)
        if (!probes[i].absent)
            return false;
    return true;
}

Singletons singletons_begin(Call *call, const Graph *graph, const Changes *slice)
{
    Store *store = call->store;
    Singletons singletons = {.key_rows = inserts_begin(store, TABLE_KEY),
                             .entity_rows = inserts_begin(store, TABLE_ENTITY)};
    bool *ruled_out = rule_out_within_slice(graph, slice);
    ProbeResult **results = palloc(slice->count * sizeof(ProbeResult *));
    ShardProbes probes = shard_probes_begin(store, TABLE_KEY);

    for (int i = 0; i < slice->count; i++) {
        const Facts *facts = &slice->items[i]->node.facts;
        ProbeResult *next = results[i] = palloc(facts->key_values.count * sizeof(ProbeResult));

        vector_each (value, facts->key_values)
            shard_probes_add(&probes, (int64)value->signature.low, next++);
    }
    shard_probes_run(&probes);
    for (int i = 0; i < slice->count; i++) {
        Change *change = slice->items[i];

        if (!ruled_out[i] && all_absent(results[i], change->node.facts.key_values.count)) {
            add_singleton(call, &singletons, change, results[i]);
        } else {
            vector_push(singletons.others, change);
            vector_push(singletons.probes, results[i]);
        }
    }
    inserts_flush(&singletons.key_rows);
    return singletons;
}

void singletons_finish(Call *call, Singletons *singletons, DirtyKeys *dirty)
{
    inserts_flush(&singletons->entity_rows);
    vector_each (change, singletons->changes) {
        const RecordNode *node = &(*change)->node;

        terms_add(call->store, &node->facts.terms, node->row.number, node->row.entity_id);
        (*change)->done = true;
        (*change)->entity_id = (*change)->node.row.entity_id;
        event_publish(call, change_identity(*change)->entity_type,
                      (Event){EVENT_CHANGED, (*change)->entity_id,
                              .is_new = (*change)->entity_id == (*change)->node.row.number,
                              .record = change_identity(*change)});
    }

    /* The probe found no entry at all, so any that the insertion then met is a racing writer's. */
    vector_each (key, singletons->keys) {
        if (!inserts_met_duplicate(&singletons->key_rows, key->handle))
            continue;
        key->change->pending = true;
        vector_push(*dirty, (DirtyKey){key->low_half, .seen_hot = false});
    }
}
