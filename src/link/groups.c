#include "compat.h"

#include "link/groups.h"
#include "store/writes.h"

void group_add(NodeGroup *group, RecordNode *node)
{
    node->group = group;
    vector_push(group->nodes, node);
}

Groups groups_from_outcomes(Graph *graph)
{
    NodeGroup **by_outcome = palloc0(graph->members.count * sizeof(NodeGroup *));
    NodeGroup **by_component = palloc0(graph->members.count * sizeof(NodeGroup *));
    Groups groups = {0};

    vector_each (each, graph->members) {
        RecordNode *node = *each;
        NodeGroup **group = &by_outcome[node->outcome];
        NodeGroup **neighbour = &by_component[node->component];

        if (node->frozen)
            continue;
        if (*group == NULL) {
            *group = palloc0(sizeof(NodeGroup));
            vector_push(groups, *group);
            if (*neighbour != NULL)
                (*group)->contested = (*neighbour)->contested = true;
            *neighbour = *group;
        }
        group_add(*group, node);
    }
    return groups;
}

static int size_before_call(const Call *call, const Entity *entity)
{
    return entity->row.call == call->number ? entity->row.size_before : entity->row.size;
}

bool entity_is_fresh(const Call *call, const Entity *entity)
{
    return size_before_call(call, entity) == 0;
}

bool entity_outranks(const Call *call, const Entity *a, const Entity *b)
{
    int order = COMPARE(size_before_call(call, a), size_before_call(call, b));

    /* Between ids that nobody has seen, keeping the larger entity's rewrites fewer records. */
    if (order == 0 && entity_is_fresh(call, a))
        order = COMPARE(a->row.size, b->row.size);
    return order != 0 ? order > 0 : a->row.id < b->row.id;
}

void entity_row_stamp(Call *call, EntityRow *row)
{
    if (call->number == 0)
        call->number = numbers_take(1);
    if (row->call != call->number)
        row->size_before = row->size;
    row->call = call->number;
}

bool entity_rows_alike(const EntityRow *a, const EntityRow *b)
{
    return a->size == b->size && a->contested == b->contested && a->shard_mask == b->shard_mask &&
           a->blend == b->blend && text_equal(a->entity_type, b->entity_type);
}

static bool has_override(const RecordNode *node)
{
    return node->facts.key_values.count > 0 && vector_last(node->facts.key_values).key == NULL;
}

void group_summarize(NodeGroup *group)
{
    EntityRow *row = &group->row;
    const EntityRow *base =
        group->keeps != NULL && !group->keeps->member ? &group->keeps->row : NULL;
    const RecordNode *first = group->nodes.items[0];
    bool overridden = false;

    row->entity_type = first->record.identity.entity_type;
    row->size = group->nodes.count + (base != NULL ? base->size : 0);
    row->shard_mask = base != NULL ? base->shard_mask : 0;
    row->blend = base != NULL ? base->blend : first->facts.blend;
    row->guards = (Spans){0};
    if (base != NULL)
        spans_append(&row->guards, &base->guards);
    vector_each (node, group->nodes) {
        row->shard_mask |= shard_bit((*node)->row.shard);
        if ((*node)->facts.blend != row->blend)
            row->blend = BLEND_MIXED;
        spans_append(&row->guards, &(*node)->facts.guards);
        overridden |= has_override(*node);
    }
    row->contested = group->contested || overridden;
    if (!overridden && spans_merge(&row->guards)) {
        spans_coarsen(&row->guards);
        return;
    }
    /* No summary can stand for these records. One that clashes with itself is never relied on. */
    row->guards.count = 0;
    for (int values = 0; values < 2; values++)
        vector_push(row->guards, (Span){0, values, ALL_TIME});
}

/* The largest part, or on a tie that with the smallest identity. */
static void find_heir(Entity *entity)
{
    vector_each (each, entity->nodes) {
        RecordNode *node = *each;
        NodeGroup *group = node->group;

        if (node->gone)
            continue;
        if (group->counting != entity) {
            group->counting = entity;
            group->share = 0;
            group->first_rank = node->rank;
            group->sources++;
            entity->parts++;
        }
        group->share++;
        group->first_rank = Min(group->first_rank, node->rank);
    }
    entity->heir = NULL;
    vector_each (each, entity->nodes) {
        NodeGroup *group = (*each)->group;
        const NodeGroup *heir = entity->heir;

        if (!(*each)->gone &&
            (heir == NULL || group->share > heir->share ||
             (group->share == heir->share && group->first_rank < heir->first_rank)))
            entity->heir = group;
    }

    bool shrank = entity->parts > 1;

    vector_each (node, entity->nodes)
        shrank |= (*node)->gone;
    vector_each (node, entity->nodes)
        if (!(*node)->gone)
            (*node)->group->changed |= shrank || (*node)->change != NULL;
}

static void plan_row(Call *call, NodeGroup *group)
{
    EntityRow *row = &group->row;
    const Entity *keeps = group->keeps;
    const RecordNode *earliest = group->nodes.items[0];
    bool has_founder = keeps != NULL && !keeps->member;

    vector_each (node, group->nodes) {
        if ((*node)->row.number < earliest->row.number)
            earliest = *node;
        has_founder |= keeps != NULL && (*node)->row.number == keeps->row.founder;
        group->sources += (*node)->entity == NULL;
    }
    if (keeps != NULL) {
        *row = keeps->row;
        row->version += (group->sources > 1 || keeps->parts > 1) && !entity_is_fresh(call, keeps);
    } else {
        *row = (EntityRow){.id = earliest->entity == NULL ? earliest->row.number : numbers_take(1),
                           .version = 1};
    }
    if (!has_founder)
        row->founder = earliest->row.number;
    entity_row_stamp(call, row);
    group_summarize(group);
    group->changed |= keeps == NULL || group->sources > 1;
}

EntityRow lone_entity_row(Call *call, RecordNode *node)
{
    NodeGroup group = {{&node, 1, 0}};

    plan_row(call, &group);
    return group.row;
}

void groups_plan(Call *call, Graph *graph, Groups *groups)
{
    vector_each (each, graph->entities) {
        Entity *entity = *each;

        if (entity->member && !entity->frozen)
            find_heir(entity);
        else if (entity->heir != NULL)
            entity->heir->sources++;

        NodeGroup *heir = entity->heir;

        if (heir != NULL && (heir->keeps == NULL || entity_outranks(call, entity, heir->keeps)))
            heir->keeps = entity;
    }
    vector_each (group, *groups)
        plan_row(call, *group);
}

Ids node_terms(const RecordNode *node, uint64 blend)
{
    Ids terms = {0};

    vector_each (term, node->facts.terms)
        vector_push(terms, *term);
    if (blend == BLEND_MIXED)
        vector_each (term, node->facts.part_terms)
            vector_push(terms, *term);
    vector_sort_unique(terms, compare_ids);
    return terms;
}

KeyRows block_planned_rows(const KeyBlock *block)
{
    KeyRows rows = {0};
    int kept = 0;

    vector_each (holder, block->holders) {
        const Periods *periods = &holder->value->periods;

        if (!holder->node->frozen)
            vector_push(rows, (KeyRow){block->signature,
                                       holder->node->group->row.id,
                                       1,
                                       {periods->items, periods->count, 0}});
    }
    if (rows.count < 2)
        return rows;
    vector_sort(rows, key_row_compare);
    vector_each (next, rows) {
        KeyRow *last = &rows.items[Max(kept - 1, 0)];

        if (kept > 0 && last->entity_id == next->entity_id) {
            last->holders++;
            periods_append(&last->periods, &next->periods);
        } else {
            rows.items[kept++] = *next;
        }
    }
    rows.count = kept;
    vector_each (row, rows)
        if (row->holders > 1)
            periods_coalesce(&row->periods);
    return rows;
}
