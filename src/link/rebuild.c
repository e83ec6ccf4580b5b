#include "compat.h"

#include "link/bulk.h"
#include "link/departures.h"
#include "link/events.h"
#include "link/ids.h"
#include "link/rebuild.h"
#include "link/reresolve.h"
#include "link/tangles.h"
#include "link/write_groups.h"
#include "resolve/sweep.h"
#include "rules/ontology_effect.h"
#include "rules/ontology_json.h"
#include "store/entity_type_table.h"
#include "store/node.h"
#include "store/ontology_table.h"
#include "store/owner_sql.h"
#include "store/shards.h"
#include "store/value_override_table.h"

/* Writes the summary, key rows and terms of each entity as it stands, right or wrong. */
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
    if (bulk_fits(table_most_rows(store, TABLE_RECORD)) ||
        bulk_fits(table_count_rows(store, TABLE_RECORD))) {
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

typedef struct Mending {
    Call *call;
    bool has_value_overrides;
} Mending;

static void mend_value_overrides(const RecordRow *stored, void *state)
{
    const Mending *mending = state;
    RecordRow row = *stored;

    if ((mending->has_value_overrides || row.with_overrides.length > 0) &&
        value_overrides_copy_into(mending->call->store, &row)) {
        record_update(mending->call->store, &row);
        event_publish(mending->call, row.identity.entity_type,
                      (Event){EVENT_CHANGED, row.entity_id});
    }
}

void rebuild_store(Call *call)
{
    fence_check_all(call->store);
    call->cause = "rebuild";
    turn_away_older_snapshots(call->store);
    vector_each (backlog, call->golden_backlogs)
        golden_backlog_add(call->store, backlog, ALL_ENTITIES);
    entities_clear_damaged_summaries(call->store);
    records_visit(call->store, mend_value_overrides,
                  &(Mending){call, value_overrides_exist(call->store)});
    recompute(call, NULL);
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

/* The types that have a record from one of the perspectives, or that the test picks. */
static Texts concerned_types(Store *store, const Ontology *before, Texts perspectives,
                             bool (*affects)(const Ontology *, const Ontology *, Text))
{
    TypeSearch search = {perspectives, entity_types(store)};
    Texts concerned = {0};

    search.found = palloc0(search.types.count * sizeof(bool));
    if (perspectives.count > 0)
        records_visit(store, note_type, &search);
    for (int i = 0; i < search.types.count; i++)
        if (search.found[i] || affects(before, store->ontology, search.types.items[i]))
            vector_push(concerned, search.types.items[i]);
    return concerned;
}

Texts rebuild_regrouped_types(Store *store, const Ontology *before)
{
    return concerned_types(store, before, ontology_regrouped_perspectives(before, store->ontology),
                           ontology_affects_resolution);
}

static void regroup_concerned_types(Call *call, const Ontology *before)
{
    Store *store = call->store;
    Texts types = rebuild_regrouped_types(store, before);

    if (types.count > 0)
        recompute(call, types.count < entity_types(store).count ? &types : NULL);
}

static void publish_revalued_types(Call *call, const Ontology *before)
{
    Store *store = call->store;
    Texts types =
        concerned_types(store, before, ontology_reranked_perspectives(before, store->ontology),
                        ontology_affects_golden);

    event_publish_for_types(call, EVENT_CHANGED, &types);
}

void rebuild_under_rules(Call *call, const Ontology *rules)
{
    Store *store = call->store;
    const Ontology *before = store->ontology;
    Jsonb *documents[] = {ontology_to_json(before), ontology_to_json(rules)};

    if (documents_equal(documents[0], documents[1]) &&
        documents_equal(ontology_suppliers(before), ontology_suppliers(rules)))
        return;
    fence_check_all(store);
    if (store->followers->audit)
        call->cause = TextDatumGetCString(owner_sql_value(
            "SELECT unirust_internal.describe_rule_change($1, $2)", 2, (Oid[]){JSONBOID, JSONBOID},
            (Datum[]){JsonbPGetDatum(documents[0]), JsonbPGetDatum(documents[1])}));
    ontology_table_save(store, rules);
    tangles_keep_events();
    regroup_concerned_types(call, before);
    if (events_are_wanted(call))
        publish_revalued_types(call, before);
}

void rebuild_in_shards(Call *call, int count)
{
    if (count == call->store->shards)
        return;
    fence_check_all(call->store);
    call->cause = "resharding";
    shards_redistribute(call->store, count);
    turn_away_older_snapshots(call->store);
    recompute(call, NULL);
}

void rebuild_empty(Call *call, bool without_rules)
{
    Store *store = call->store;
    Texts types = entity_types(store);

    fence_check_all(store);
    event_publish_for_types(call, EVENT_RETIRED, &types);
    departures_forget();
    shards_erase(store);
    ontology_table_save(store, without_rules ? ontology_create() : store->ontology);
}
