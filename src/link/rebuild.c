/* First every entity is indexed as it stands; then every neighbourhood is resolved. */
#include "compat.h"

#include "link/change.h"
#include "link/sweep.h"
#include "link/write.h"
#include "store/writes.h"

static void reindex(Graph *graph, void *state)
{
    Call *call = state;
    Groups groups = {0};
    Ids dirty = {0};

    vector_each (entity, graph->entities) {
        NodeGroup *group = palloc0(sizeof(NodeGroup));

        group->contested = (*entity)->row.contested;
        vector_each (node, (*entity)->nodes)
            group_add(group, *node);
        vector_push(groups, group);
    }
    write_groups(call, graph, &groups, &dirty);
    store_advance(call->store);
}

static void resolve_again(Graph *graph, void *state)
{
    Call *call = state;
    Ids dirty = {0};

    settle_graph(call, graph, &dirty);
    store_advance(call->store);
}

void call_rebuild(Call *call)
{
    derived_rows_erase(call->store);
    sweep_store(call->store, true, reindex, call);
    sweep_store(call->store, false, resolve_again, call);
}
