/*
 * An entity that is not contested has no clash, so it stays whole as long as it stays connected. It
 * does if a few connected records of it, the stand-ins, between them hold each exact key value that
 * the deleted record shares, whenever that record held it. Whatever matched the record then matches
 * a stand-in. They are looked for in an excerpt.
 */
#include "compat.h"

#include "link/events.h"
#include "link/groups.h"
#include "link/ids.h"
#include "link/large_delete.h"
#include "resolve/resolve.h"
#include "resolve/tiers.h"
#include "store/dirty_table.h"
#include "store/orphan_table.h"
#include "store/redirect_table.h"
#include "store/term_edits.h"

/* With more changes than this, loading their entities once is likely to be quicker. */
#define MOST_CHANGES 16

typedef struct Deletion {
    Graph *graph;
    Entity *entity;
    RecordNode node;
    KeyRows rows;               /* the entity's, of each of the record's key values */
    const RecordNode *stand_in; /* the earliest that shares a key value with it */
} Deletion;

/* False if one of the record's key values is crowded, or is fuzzy and shared. */
static bool find_key_rows(Deletion *deletion)
{
    vector_each (value, deletion->node.facts.key_values) {
        KeyBlock *block = graph_block(deletion->graph, value, deletion->entity->row.entity_type);

        block_read(deletion->graph, block);
        vector_sort(block->stored.rows, key_row_compare);

        const KeyRow *row = key_rows_of_entity(&block->stored.rows, deletion->entity->row.id);

        if (row == NULL || block->tier != TIER_PLAIN || block_changes_tier(block) ||
            (row->holders > 1 && key_is_fuzzy(value->key)))
            return false;
        vector_push(deletion->rows, *row);
    }
    return true;
}

static bool has_stand_ins(Deletion *deletion)
{
    Graph *graph = deletion->graph;
    Dsu connected = dsu_create(graph->members.count);

    vector_each (block, graph->blocks) {
        block_read(graph, *block);
        resolve_connect_block(*block, &connected, &(HeldPeriods){0});
    }
    for (int i = 0; i < deletion->rows.count; i++) {
        const KeyValue *value = &deletion->node.facts.key_values.items[i];
        const KeyBlock *block = graph_block(graph, value, deletion->entity->row.entity_type);
        Holders stand_ins = {0};

        if (deletion->rows.items[i].holders == 1)
            continue;
        if (deletion->stand_in == NULL && block->holders.count > 0)
            deletion->stand_in = block->holders.items[0].node;
        vector_each (holder, block->holders)
            if (dsu_find(&connected, holder->node->rank) ==
                dsu_find(&connected, deletion->stand_in->rank))
                vector_push(stand_ins, *holder);

        Periods held = holders_periods(&stand_ins);
        Periods covered = periods_intersection(&held, &value->periods);

        if (!periods_equal(&covered, &value->periods))
            return false;
    }
    return deletion->stand_in != NULL;
}

/* The excerpt has records from each shard that still has one. False if it cannot show the rest. */
static bool summarize_remainder(const Deletion *deletion, EntityRow *row)
{
    const Nodes *others = &deletion->graph->members;
    bool key_parts_differ = false;

    row->size--;
    row->shard_mask = 0;
    vector_each (node, *others) {
        row->shard_mask |= shard_bit((*node)->row.shard);
        key_parts_differ |= (*node)->facts.key_parts_hash != others->items[0]->facts.key_parts_hash;
    }
    if (row->first_record == deletion->node.row.number)
        row->first_record = others->items[0]->row.number;
    return key_parts_differ == row->key_parts_differ;
}

static bool is_this_entity(int64 entity_id, void *entity)
{
    return entity_id == ((const Entity *)entity)->row.id;
}

/* The stand-ins hold a shared value whenever the record did, so its row keeps its periods. */
static void write_key_rows(Call *call, Deletion *deletion)
{
    DirtyKeys dirty = {0};
    const KeyRow *kept = NULL;
    bool loses_a_value = false;

    vector_each (row, deletion->rows) {
        if (--row->holders > 0)
            key_update(call->store, row);
        else
            key_delete(call->store, row);
        kept = row->holders > 0 ? row : kept;
        loses_a_value |= row->holders == 0;
    }
    /* If that value is dirty, it no longer leads the reconciler to the entity, so another must. */
    if (loses_a_value && kept != NULL && !queue_is_empty(call->store))
        vector_push(dirty, (DirtyKey){(int64)kept->signature.low});
    vector_each (row, deletion->rows)
        if (key_is_raced(call->store, (int64)row->signature.low, is_this_entity, deletion->entity,
                         &(TransactionId){0}))
            vector_push(dirty, (DirtyKey){(int64)row->signature.low});
    queue_add(call->store, &dirty);
}

static void write_deletion(Call *call, Deletion *deletion, EntityRow *row, Change *change)
{
    Store *store = call->store;
    int64 number = deletion->node.row.number;
    Ids terms = node_terms(&deletion->node, row);
    Redirects redirects = redirects_to(store, row->id);

    orphan_note(store, &deletion->node.row);
    record_delete(store, &deletion->node.row);
    terms_remove(store, &terms, number);
    vector_each (redirect, redirects) {
        if (redirect->anchor != number)
            continue;
        redirect_delete(store, redirect);
        redirect_insert(store, redirect->old_id, row->id, deletion->stand_in->row.number);
    }
    entity_update(store, row);
    event_publish(call, row->entity_type,
                  (Event){EVENT_CHANGED, row->id, .record = change_identity(change)});
    write_key_rows(call, deletion);
    change->done = true;
    change->entity_id = NO_ENTITY;
}

static void try_to_delete(Call *call, Change *change)
{
    Graph *graph = graph_create(call->store, SCOPE_EXCERPT);
    Deletion deletion = {graph, graph_entity(graph, change->stored.entity_id)};
    Entity *entity = deletion.entity;

    if (entity == NULL || entity->row.size <= LARGE_ENTITY_ABOVE || entity->row.contested)
        return;
    node_skim(&deletion.node, call->store->ontology, &change->stored);
    node_extract(&deletion.node);
    if (!find_key_rows(&deletion))
        return;
    graph_load(graph, entity);
    vector_each (node, entity->nodes)
        (*node)->deleted = (*node)->row.number == change->stored.number;
    graph_admit(graph, entity);

    EntityRow row = entity->row;

    entity_row_mark_call(call, &row);
    if (has_stand_ins(&deletion) && summarize_remainder(&deletion, &row)) {
        write_deletion(call, &deletion, &row, change);
        store_refresh_snapshot(call->store);
    }
}

Changes large_delete_some(Call *call, const Changes *changes)
{
    Changes others = {0};

    vector_each (change, *changes) {
        if (!(*change)->will_be_stored && changes->count <= MOST_CHANGES)
            try_to_delete(call, *change);
        if (!(*change)->done)
            vector_push(others, *change);
    }
    return others;
}
