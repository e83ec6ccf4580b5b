/* The rows of unirust_conflicts, an entity at a time. */
#include "compat.h"

#include "utils/memutils.h"

#include "api/function.h"
#include "report/rivalries.h"

/* The last neighbourhood, which the statement's next contested entity often shares. */
typedef struct Remembered {
    MemoryContext memory;
    Graph *graph;
} Remembered;

static Graph *neighbourhood_for(FmgrInfo *function, Store *store, int64 id)
{
    Remembered *last = function->fn_extra;

    if (last == NULL) {
        last = function->fn_extra = MemoryContextAllocZero(function->fn_mcxt, sizeof(Remembered));
        last->memory = AllocSetContextCreate(function->fn_mcxt, "unirust neighbourhood",
                                             ALLOCSET_DEFAULT_SIZES);
    }

    const Entity *known = last->graph != NULL ? graph_known_entity(last->graph, id) : NULL;

    if (known == NULL || !known->member) {
        MemoryContext caller = MemoryContextSwitchTo(last->memory);

        last->graph = NULL;
        MemoryContextReset(last->memory);
        last->graph = neighbourhood_of(store, id, id);
        MemoryContextSwitchTo(caller);
    }
    last->graph->store = store;
    /* What this call prepares lives in its own memory, and must not be left for the next. */
    vector_each (node, last->graph->members)
        (*node)->facts.comparands = NULL;
    return last->graph;
}

SQL_FUNCTION(unirust_read_conflicts)
{
    Store *store = store_open(STORE_READ);
    Conflicts conflicts = {0};
    EntityRow entity = {0};

    if (entity_find(store, PG_GETARG_INT64(0), &entity))
        own_conflicts_add(store, &entity, false, &conflicts);
    if (entity.contested) {
        Graph *graph = neighbourhood_for(fcinfo->flinfo, store, entity.id);

        rivalries_add(graph, graph_known_entity(graph, entity.id), false, &conflicts);
    }
    store_close(store);
    rows_begin(fcinfo);
    vector_each (conflict, conflicts)
        rows_add(fcinfo,
                 (Datum[]){CStringGetTextDatum(conflict_kind_name(conflict->kind)),
                           Int64GetDatum(conflict->other_entity_id),
                           conflict->attribute.length > 0 ? text_to_datum(conflict->attribute) : 0,
                           period_to_datum(conflict->valid),
                           conflict->rule != NULL ? CStringGetTextDatum(conflict->rule) : 0,
                           PointerGetDatum(conflict->claims)},
                 (bool[]){false, conflict->other_entity_id == 0, conflict->attribute.length == 0,
                          false, conflict->rule == NULL, false});
    PG_RETURN_VOID();
}
