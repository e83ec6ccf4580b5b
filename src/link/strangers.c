/*
 * A stranger is an entity of its own, so it needs no graph. Most new records are strangers, and
 * most of their cost is waiting for a key index's leaf to come from memory. Their key rows
 * therefore go in first, while the leaves that were read to recognise them are still in the cache.
 */
#include "compat.h"

#include "link/groups.h"
#include "link/strangers.h"
#include "store/feed.h"
#include "store/override_values.h"

typedef struct Sighting {
    int64 signature;
    int position; /* of the first change that has it */
    char status;
} Sighting;

#define SH_PREFIX sightings
#define SH_ELEMENT_TYPE Sighting
#define SH_KEY_TYPE int64
#define SH_KEY signature
#define SH_HASH_KEY(map, key) ((uint32)(key))
#define SH_EQUAL(map, a, b) ((a) == (b))
#define SH_SCOPE static inline pg_attribute_unused()
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

/* Marks the records that share a key value with another of them, or have an override. */
static bool *find_acquainted(const Graph *graph, const Changes *changes)
{
    sightings_hash *seen = sightings_create(CurrentMemoryContext, 2 * changes->count, NULL);
    bool *acquainted = palloc0(changes->count * sizeof(bool));

    for (int i = 0; i < changes->count; i++) {
        const RecordNode *node = &changes->items[i]->node;

        CHECK_FOR_INTERRUPTS();
        if (graph->has_overrides && override_names(graph->store, &node->record.identity))
            acquainted[i] = true;
        vector_each (value, node->facts.key_values) {
            bool known;
            Sighting *first = sightings_insert(seen, (int64)value->signature.low, &known);

            if (known)
                acquainted[i] = acquainted[first->position] = true;
            else
                first->position = i;
        }
    }
    return acquainted;
}

static void add_stranger(Call *call, Strangers *strangers, Change *change, const Verdict *verdicts)
{
    RecordNode *node = &change->node;
    EntityRow entity = lone_entity_row(call, node);
    Ids terms = node_terms(node, entity.blend);

    node->row.entity_id = entity.id;
    vector_push(strangers->changes, change);
    inserts_add_entity(&strangers->entity_rows, &entity);
    vector_each (term, terms)
        inserts_add_term(&strangers->term_rows, *term, node->row.number, entity.id);
    vector_each (value, node->facts.key_values) {
        KeyRow row = {value->signature, entity.id, 1, value->periods};

        vector_push(strangers->keys, (StrangerKey){change, (int64)value->signature.low,
                                                   inserts_add_key(&strangers->key_rows, &row, true,
                                                                   verdicts++->spot)});
    }
}

static bool all_absent(const Verdict *verdicts, int count)
{
    for (int i = 0; i < count; i++)
        if (!verdicts[i].absent)
            return false;
    return true;
}

Strangers *strangers_begin(Call *call, Graph *graph, const Changes *changes)
{
    Store *store = call->store;
    Strangers *strangers = palloc(sizeof(Strangers));
    bool *acquainted = find_acquainted(graph, changes);
    Verdict **verdicts = palloc(changes->count * sizeof(Verdict *));
    Screen screen = screen_create(store, TABLE_KEY);

    *strangers = (Strangers){.key_rows = inserts_begin(store, TABLE_KEY),
                             .entity_rows = inserts_begin(store, TABLE_ENTITY),
                             .term_rows = inserts_begin(store, TABLE_TERM)};
    for (int i = 0; i < changes->count; i++) {
        const Facts *facts = &changes->items[i]->node.facts;
        Verdict *next = verdicts[i] = palloc(facts->key_values.count * sizeof(Verdict));

        if (!acquainted[i])
            vector_each (value, facts->key_values)
                screen_add(&screen, (int64)value->signature.low, next++);
    }
    screen_run(&screen);
    for (int i = 0; i < changes->count; i++) {
        Change *change = changes->items[i];

        if (!acquainted[i] && all_absent(verdicts[i], change->node.facts.key_values.count))
            add_stranger(call, strangers, change, verdicts[i]);
        else
            vector_push(strangers->others, change);
    }
    inserts_flush(&strangers->key_rows);
    return strangers;
}

void strangers_finish(Call *call, Strangers *strangers, Ids *dirty)
{
    Events events = {0};

    inserts_flush(&strangers->entity_rows);
    inserts_flush(&strangers->term_rows);
    vector_each (change, strangers->changes) {
        (*change)->done = true;
        (*change)->entity_id = (*change)->node.row.entity_id;
        vector_push(events, (Event){EVENT_CHANGED, (*change)->entity_id});
    }
    feed_publish(call->store, &events);

    /* The screen found no entry at all, so any other that the insertion met is a racer's. */
    vector_each (key, strangers->keys) {
        if (inserts_was_first(&strangers->key_rows, key->handle))
            continue;
        key->change->pending = true;
        vector_push(*dirty, key->signature);
    }
}
