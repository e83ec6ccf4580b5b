#include "compat.h"

#include "link/bulk.h"
#include "link/departures.h"
#include "link/events.h"
#include "link/ids.h"
#include "link/rebuild.h"
#include "link/reresolve.h"
#include "link/write_groups.h"
#include "resolve/sweep.h"
#include "rules/ontology_effect.h"
#include "rules/ontology_json.h"
#include "store/entity_type_table.h"
#include "store/ontology_table.h"
#include "store/shards.h"

/* Writes the summary, key rows and terms of each entity as it stands, whether it is right or not.
 */
static void reindex(Graph *graph, void *state)
{
    Call *call = state;
    Groups groups = {0};
    DirtyKeys dirty = {0};

    vector_each (entity, graph->entities) {
        Group *group = palloc0(sizeof(Group));

        group->contested = (*entity)->row.contested;
        vector_each (node, (*entity)->nodes)
            group_add(group, *node);
        vector_push(groups, group);
    }
    ids_plan(call, graph, &groups);
    write_groups(call, graph, &groups, &dirty);
    Assert(dirty.count == 0);
    store_refresh_snapshot(call->store);
}

static void reresolve(Graph *graph, void *state)
{
    Call *call = state;
    DirtyKeys dirty = {0};

    reresolve_graph(call, graph, &dirty);
    /* There is no other writer to race with. */
    Assert(dirty.count == 0);
    store_refresh_snapshot(call->store);
}

/*
 * For some types, or all if that is NULL. Without the memory for bulk work, neighbourhoods are
 * found through the key rows, so those are made in a pass of their own.
 */
static void recompute(Call *call, const Texts *types)
{
    Store *store = call->store;

    departures_forget();
    shards_erase_listings(store, types);
    if (bulk_fits(table_count_rows(store, TABLE_RECORD))) {
        bulk_rebuild(call, types);
        return;
    }
    shards_erase_keys_and_terms(store, types);
    if (types == NULL)
        shards_mend_entity_rows(store);
    sweep_store(store, types, SCOPE_REINDEX, reindex, call);
    sweep_store(store, types, SCOPE_SWEEP, reresolve, call);
}

static void turn_away_older_snapshots(Store *store)
{
    ontology_table_save(store, store->ontology);
}

void rebuild_store(Call *call)
{
    turn_away_older_snapshots(call->store);
    recompute(call, NULL);
}

static void regroup_concerned_types(Call *call, const Ontology *before)
{
    Store *store = call->store;
    Texts types = entity_types(store);
    Texts concerned = {0};

    vector_each (type, types)
        if (ontology_affects_resolution(before, store->ontology, *type))
            vector_push(concerned, *type);
    if (concerned.count > 0)
        recompute(call, concerned.count < types.count ? &concerned : NULL);
}

/* Which types have a record from one of some perspectives. */
typedef struct TypeSearch {
    Texts perspectives;
    Texts types;
    bool *found; /* for each of the types */
} TypeSearch;

static void note_type(const RecordRow *row, void *state)
{
    TypeSearch *search = state;
    const Text *type = find_by_name(search->types, row->identity.entity_type);

    if (type != NULL && texts_contain(&search->perspectives, row->identity.perspective))
        search->found[type - search->types.items] = true;
}

static void publish_revalued_types(Call *call, const Ontology *before)
{
    Store *store = call->store;
    TypeSearch reranked = {ontology_reranked_perspectives(before, store->ontology),
                           entity_types(store)};
    Texts revalued = {0};

    reranked.found = palloc0(reranked.types.count * sizeof(bool));
    if (reranked.perspectives.count > 0)
        records_visit(store, note_type, &reranked);
    for (int i = 0; i < reranked.types.count; i++)
        if (reranked.found[i] ||
            ontology_affects_golden(before, store->ontology, reranked.types.items[i]))
            vector_push(revalued, reranked.types.items[i]);
    event_publish_for_types(call, EVENT_CHANGED, &revalued);
}

void rebuild_under_rules(Call *call, const Ontology *rules)
{
    Store *store = call->store;
    const Ontology *before = store->ontology;

    if (documents_equal(ontology_to_json(before), ontology_to_json(rules)) &&
        documents_equal(ontology_suppliers(before), ontology_suppliers(rules)))
        return;
    ontology_table_save(store, rules);
    regroup_concerned_types(call, before);
    if (events_are_wanted(call))
        publish_revalued_types(call, before);
}

void rebuild_in_shards(Call *call, int count)
{
    if (count == call->store->shards)
        return;
    shards_redistribute(call->store, count);
    turn_away_older_snapshots(call->store);
    recompute(call, NULL);
}

void rebuild_empty(Call *call, bool without_rules)
{
    Store *store = call->store;
    Texts types = entity_types(store);

    event_publish_for_types(call, EVENT_RETIRED, &types);
    departures_forget();
    shards_erase(store);
    ontology_table_save(store, without_rules ? ontology_create() : store->ontology);
}
