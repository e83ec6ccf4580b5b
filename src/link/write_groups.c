#include "compat.h"

#include "link/change.h"
#include "link/events.h"
#include "link/ids.h"
#include "link/write_groups.h"
#include "link/write_keys.h"
#include "store/orphan_table.h"
#include "store/term_edits.h"

static void rewrite_record(Call *call, const Graph *graph, RecordNode *node)
{
    if (node->deleted) {
        orphan_note(call->store, &node->row);
        record_delete(call->store, &node->row);
        return;
    }

    bool moves = node->row.entity_id != node->group->row.id;

    if (moves)
        call_note_move(call, node->row.entity_id);
    node->row.entity_id = node->group->row.id;
    if (moves && graph->scope == SCOPE_BULK)
        record_move(call->store, &node->row);
    else if (moves || node->change != NULL)
        record_update(call->store, &node->row);
}

static bool keeps_its_terms(const RecordNode *node)
{
    const EntityRow *before = &node->entity->row;

    return node->change == NULL && node->group->row.id == before->id &&
           node->group->row.key_parts_differ == before->key_parts_differ;
}

static void write_terms(Graph *graph, const RecordNode *node)
{
    /* A rebuild has erased the old terms already. */
    if (!node_is_new(node) && graph->scope != SCOPE_REINDEX) {
        if (keeps_its_terms(node))
            return;

        Ids old = node_terms(node->stored_version != NULL ? node->stored_version : node,
                             &node->entity->row);

        terms_remove(graph->store, &old, node->row.number);
    }
    if (!node->deleted) {
        Ids terms = node_terms(node, &node->group->row);

        terms_add(graph->store, &terms, node->row.number, node->group->row.id);
    }
}

/* Writers rewrite even an unchanged row (see locks.h). A sweep has no other writer to stop. */
static bool needs_update(const Graph *graph, const Group *group)
{
    return !graph_is_of_sweep(graph) || group->changed ||
           !summaries_are_equal(&group->row, &group->keeps->row);
}

static void write_entities(Call *call, Graph *graph, Groups *groups)
{
    Inserts inserts = inserts_begin(call->store, TABLE_ENTITY);

    vector_each (each, *groups) {
        Group *group = *each;

        Assert(group->keeps == NULL || group->keeps->locked || graph->scope == SCOPE_REINDEX);
        if (group->keeps == NULL)
            entity_add(&inserts, &group->row);
        else if (needs_update(graph, group))
            entity_update(call->store, &group->row);
        if (group->changed)
            event_publish(
                call, group->row.entity_type,
                (Event){EVENT_CHANGED, group->row.id,
                        .is_new = group->keeps == NULL && group->row.size_before_call == 0,
                        .record = group->written});
        call->merges += group->sources - 1;
        call->blocked += group->contested;
    }
    inserts_flush(&inserts);
}

static void finish_change(RecordNode *node)
{
    Change *change = node->change;

    change->done = true;
    change->entity_id = node->deleted ? NO_ENTITY : node->group->row.id;
    for (int i = 0; !node->deleted && i < node->facts.key_values.count; i++)
        change->pending |= node->blocks[i]->dirty;
}

void write_groups(Call *call, Graph *graph, Groups *groups, DirtyKeys *dirty)
{
    Nodes written = {0};

    vector_each (node, graph->members)
        if (node_is_new(*node) && !(*node)->postponed)
            vector_push(written, *node);
    vector_each (each, graph->entities) {
        Entity *entity = *each;

        if (!entity->member || entity->postponed)
            continue;
        Assert(!entity->excerpt && (entity->locked || graph->scope == SCOPE_REINDEX));
        vector_each (node, entity->nodes) {
            CHECK_FOR_INTERRUPTS();
            rewrite_record(call, graph, *node);
            vector_push(written, *node);
        }
        ids_pass_on(call, entity);
    }
    write_entities(call, graph, groups);
    if (graph->scope == SCOPE_BULK)
        return;
    vector_each (node, written)
        write_terms(graph, *node);
    terms_write(call->store);
    write_keys(call, graph, dirty);
    vector_each (node, written)
        if ((*node)->change != NULL)
            finish_change(*node);
}
