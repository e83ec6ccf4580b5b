#include "compat.h"

#include "link/groups.h"

void group_add(Group *group, RecordNode *node)
{
    Assert(node->member);
    node->group = group;
    if (node->change != NULL && group->written == NULL)
        group->written = &node->record.identity;
    vector_push(group->nodes, node);
}

Groups groups_from_outcomes(Graph *graph)
{
    Group **by_outcome = palloc0(graph->members.count * sizeof(Group *));
    Group **by_component = palloc0(graph->members.count * sizeof(Group *));
    Groups groups = {0};

    vector_each (each, graph->members) {
        RecordNode *node = *each;
        Group **group = &by_outcome[node->outcome];
        Group **neighbour = &by_component[node->component];

        if (node->postponed)
            continue;
        if (*group == NULL) {
            *group = palloc0(sizeof(Group));
            vector_push(groups, *group);
            if (*neighbour != NULL)
                (*group)->contested = (*neighbour)->contested = true;
            *neighbour = *group;
        }
        (*group)->contested |= node->matches_outsider;
        group_add(*group, node);
    }
    return groups;
}

void group_summarize(Group *group)
{
    EntityRow *row = &group->row;
    const RecordNode *first = group->nodes.items[0];
    bool overridden = false;

    /* Start from the records that were never loaded, if there are any. */
    if (group->keeps != NULL && group->keeps->joined_unloaded) {
        const EntityRow *unloaded = &group->keeps->row;

        Assert(unloaded->guards_known);
        row->size = unloaded->size;
        row->shard_mask = unloaded->shard_mask;
        row->key_parts_differ = unloaded->key_parts_differ;
        row->key_parts_hash = unloaded->key_parts_hash;
        row->guards = (Spans){0};
        spans_append(&row->guards, &unloaded->guards);
    } else {
        row->size = 0;
        row->shard_mask = 0;
        row->key_parts_differ = false;
        row->key_parts_hash = first->facts.key_parts_hash;
        row->guards = (Spans){0};
    }
    row->entity_type = first->record.identity.entity_type;
    vector_each (node, group->nodes) {
        row->size++;
        row->shard_mask |= shard_bit((*node)->row.shard);
        row->key_parts_differ |= (*node)->facts.key_parts_hash != row->key_parts_hash;
        spans_append(&row->guards, &(*node)->facts.guards);
        overridden |= node_has_override(*node);
    }
    row->contested = group->contested || overridden;
    /* The records can clash only under a must-link, or midway through a change of rules. */
    row->guards_known = !overridden && spans_merge(&row->guards);
    if (!row->guards_known)
        row->guards.count = 0;
    else if (row->size > 1)
        spans_coarsen(&row->guards);
}

bool summaries_agree(const EntityRow *a, const EntityRow *b)
{
    return a->size == b->size && a->contested == b->contested && a->shard_mask == b->shard_mask &&
           a->key_parts_differ == b->key_parts_differ &&
           (a->key_parts_differ || key_parts_hashes_agree(a->key_parts_hash, b->key_parts_hash)) &&
           a->guards_known == b->guards_known && text_equal(a->entity_type, b->entity_type);
}

bool summaries_are_equal(const EntityRow *a, const EntityRow *b)
{
    return summaries_agree(a, b) && spans_hash(&a->guards) == spans_hash(&b->guards);
}

Ids node_terms(const RecordNode *node, const EntityRow *entity)
{
    Ids terms = {0};

    vector_each (term, node->facts.terms)
        vector_push(terms, *term);
    if (entity->key_parts_differ)
        vector_each (term, node->facts.key_part_terms)
            vector_push(terms, *term);
    vector_sort_unique(terms, compare_ids);
    return terms;
}

KeyRows block_planned_rows(const KeyBlock *block)
{
    KeyRows rows = {0};

    vector_each (holder, block->holders)
        if (!holder->node->postponed)
            vector_push(rows, holder_key_row(holder, holder->node->group->row.id));
    key_rows_combine(&rows);
    return rows;
}
