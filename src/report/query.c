/*
 * A hit's outcome depends on the other hits, so a query takes two passes. The first keeps only
 * who matches when; the second makes the golden values, one entity at a time.
 */
#include "compat.h"

#include "utils/memutils.h"

#include "core/dispute.h"
#include "report/candidates.h"
#include "report/golden_record.h"
#include "report/query.h"
#include "store/entity_type_table.h"

/* A query, for one entity type. */
typedef struct Search {
    Store *store;
    const TermQuery *query;
    Text entity_type;
    MemoryContext memory;
    Ids matching;
    ValueSetPeriods matches; /* as a dispute in which each entity is a side */
    Periods contested;       /* when several match */
    int64 reporting;
} Search;

static Periods matching_periods(const EntityValues *entity_values, const TermQuery *query)
{
    Periods periods = {0};

    vector_push(periods, query->during);
    vector_each (term, query->terms) {
        Holdings holdings = entity_values_holdings(entity_values, term->attribute);
        Periods held = {0};

        vector_each (holding, holdings)
            if (text_equal(holding->value, term->value))
                vector_push(held, holding->valid);
        periods_coalesce(&held);
        periods = periods_intersection(&periods, &held);
        if (periods.count == 0)
            break;
    }
    return periods;
}

static void note_matches(const EntityRow *entity, void *state)
{
    Search *search = state;

    if (!text_equal(entity->entity_type, search->entity_type))
        return;

    EntityValues entity_values = entity_values_load(search->store, entity);
    Periods periods = matching_periods(&entity_values, search->query);
    MemoryContext scratch = MemoryContextSwitchTo(search->memory);

    if (periods.count > 0)
        vector_push(search->matching, entity->id);
    vector_each (period, periods)
        vector_push(search->matches, (ValueSetPeriod){.values = entity->id, .valid = *period});
    MemoryContextSwitchTo(scratch);
}

static void report_hit(Period valid, Jsonb *golden, void *state)
{
    const Search *search = state;
    bool has_rival = periods_meet(&(Periods){&valid, 1, 0}, &search->contested, GAP_OVERLAP);

    search->query->report(
        &(QueryHit){search->reporting, search->entity_type, valid, has_rival, golden},
        search->query->state);
}

static void report_matches(const EntityRow *entity, void *state)
{
    Search *search = state;
    EntityValues entity_values = entity_values_load(search->store, entity);
    Periods periods = matching_periods(&entity_values, search->query);

    search->reporting = entity->id;
    if (periods.count > 0)
        golden_summaries_visit(&entity_values, &periods, report_hit, search);
}

static void visit_each(Search *search, const Ids *ids, void (*visit)(const EntityRow *, void *))
{
    MemoryContext scratch =
        AllocSetContextCreate(CurrentMemoryContext, "unirust query", ALLOCSET_DEFAULT_SIZES);
    MemoryContext caller = MemoryContextSwitchTo(scratch);

    vector_each (id, *ids) {
        EntityRow entity;

        CHECK_FOR_INTERRUPTS();
        if (entity_find(search->store, *id, &entity))
            visit(&entity, search);
        MemoryContextReset(scratch);
    }
    MemoryContextSwitchTo(caller);
    MemoryContextDelete(scratch);
}

/* False if a term is a placeholder or a blank, which matches nothing. */
static bool normalize_terms(const TypeSettings *settings, QueryTerms *terms)
{
    vector_each (term, *terms) {
        term->value = attribute_normalize(settings_of_attribute(settings, term->attribute), NULL,
                                          term->spelling);
        if (term->value.length == 0)
            return false;
    }
    return true;
}

static void search_type(Store *store, TermQuery *query, Text entity_type)
{
    Search search = {
        .store = store, .query = query, .entity_type = entity_type, .memory = CurrentMemoryContext};
    Ids candidates = {0};

    if (!normalize_terms(ontology_settings(store->ontology, entity_type), &query->terms))
        return;
    if (!candidates_find(store, entity_type, &query->terms, &candidates))
        entities_visit(store, note_matches, &search);
    else if (candidates.count > 1)
        visit_each(&search, &candidates, note_matches);
    else
        search.matching = candidates; /* alone, it has no rival */
    search.contested = disputes_find(&search.matches, DISPUTE_AUTOMATIC);
    vector_sort(search.matching, compare_ids);
    visit_each(&search, &search.matching, report_matches);
}

void query_run(Store *store, TermQuery *query)
{
    if (period_is_empty(query->during))
        return;

    Texts types = query->entity_types != NULL ? *query->entity_types : entity_types(store);

    vector_each (type, types)
        search_type(store, query, *type);
}
