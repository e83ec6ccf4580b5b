#include "compat.h"

#include "core/ids.h"
#include "link/departures.h"
#include "link/events.h"
#include "link/ids.h"
#include "link/outsize.h"
#include "link/tangles.h"
#include "resolve/match.h"
#include "store/numbers.h"
#include "store/orphan_table.h"
#include "store/override_table.h"
#include "store/redirect_table.h"

/* The history names the rule behind a merge only if so many looks at holders find one. */
#define MOST_LOOKS_FOR_RULE 10000

bool entity_was_made_by_call(const Call *call, const Entity *entity)
{
    return size_before_call(call, &entity->row) == 0;
}

void entity_row_mark_call(Call *call, EntityRow *row)
{
    if (call->number == NO_NUMBER)
        call->number = numbers_take(call->store, SEQUENCE_NUMBER, 1);
    if (row->last_call != call->number)
        row->size_before_call = row->size;
    row->last_call = call->number;
}

bool entity_outranks(const Call *call, const Entity *a, const Entity *b)
{
    const FormerEntity *former = former_entity(a->row.id);
    int order = COMPARE(size_before_call(call, &a->row), size_before_call(call, &b->row));

    /* While its records are returning, an entity outranks those that have stood in for it. */
    if (former != NULL && former == former_entity(b->row.id) &&
        (a->row.id == former->id || b->row.id == former->id))
        return a->row.id == former->id;
    /* Between ids that nobody has seen, keeping the larger entity's rewrites fewer records. */
    if (order == 0 && entity_was_made_by_call(call, a))
        order = COMPARE(a->row.size, b->row.size);
    return order != 0 ? order > 0 : id_compare_age(a->row.id, b->row.id) < 0;
}

/* Counts the groups that the entity's records go to, and how many go to each. */
static void count_parts(Entity *entity)
{
    vector_each (each, entity->nodes) {
        RecordNode *node = *each;
        Group *group = node->group;

        if (node->deleted)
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
}

/* The largest part, or on a tie that with the smallest identity. NULL if no record is left. */
static Group *largest_part(const Entity *entity)
{
    Group *largest = NULL;

    vector_each (node, entity->nodes) {
        Group *group = (*node)->group;

        if (!(*node)->deleted &&
            (largest == NULL || group->share > largest->share ||
             (group->share == largest->share && group->first_rank < largest->first_rank)))
            largest = group;
    }
    return largest;
}

static void mark_changed_parts(const Entity *entity)
{
    bool lost_records = entity->parts > 1;

    vector_each (node, entity->nodes)
        lost_records |= (*node)->deleted;
    vector_each (node, entity->nodes)
        if (!(*node)->deleted)
            (*node)->group->changed |= lost_records || (*node)->change != NULL;
}

/* Of the former entities of the group's records: the largest whose id is free, or else any. */
static FormerEntity *former_entity_of(const Group *group)
{
    FormerEntity *best = NULL;

    for (int i = 0; departures_exist() && i < group->nodes.count; i++) {
        const RecordNode *node = group->nodes.items[i];
        const Departure *departure =
            node_is_new(node) ? departure_find(&node->record.identity) : NULL;
        FormerEntity *former = departure != NULL   ? departure->former
                               : node_is_new(node) ? NULL
                                                   : former_entity(node->entity->row.id);

        if (former != NULL && (best == NULL || (former->id_is_free &&
                                                (!best->id_is_free || former->size > best->size))))
            best = former;
    }
    return best;
}

static bool is_whole_again(const FormerEntity *former, const Group *group)
{
    vector_each (node, group->nodes)
        if (departure_from(former, &(*node)->record.identity) == NULL)
            return false;
    return group->nodes.count == former->size;
}

/* For a group that keeps no stored entity's id. */
static EntityRow new_row(Call *call, const Group *group, const RecordNode *earliest)
{
    FormerEntity *former = former_entity_of(group);

    if (former != NULL && former->id_is_free && (node_is_new(earliest) || former->is_wanted)) {
        former->id_is_free = false;
        return (EntityRow){.id = former->id,
                           .version = former->version + !is_whole_again(former, group),
                           .size = former->size};
    }

    /* A stored record's number may have been an id before, and ids are never reused. */
    int64 id = node_is_new(earliest) ? earliest->row.number
                                     : numbers_take(call->store, SEQUENCE_NUMBER, 1);

    if (former != NULL)
        former_entity_add_id(former, id);
    return (EntityRow){.id = id, .version = 1};
}

/* See take_id_back() in returns.c. */
static bool gives_up_its_id(const Entity *entity)
{
    const FormerEntity *former = former_entity(entity->row.id);

    return former != NULL && former->is_wanted;
}

static void plan_row(Call *call, Group *group)
{
    EntityRow *row = &group->row;
    const Entity *keeps = group->keeps;
    const RecordNode *earliest = group->nodes.items[0];
    bool keeps_first_record = keeps != NULL && keeps->joined_unloaded;

    vector_each (node, group->nodes) {
        if (id_compare_age((*node)->row.number, earliest->row.number) < 0)
            earliest = *node;
        keeps_first_record |= keeps != NULL && (*node)->row.number == keeps->row.first_record;
        group->sources += node_is_new(*node);
    }
    if (keeps != NULL) {
        *row = keeps->row;
        row->version +=
            (group->sources > 1 || keeps->parts > 1) && !entity_was_made_by_call(call, keeps);
    } else {
        *row = new_row(call, group, earliest);
    }
    if (!keeps_first_record)
        row->first_record = earliest->row.number;
    entity_row_mark_call(call, row);
    group_summarize(group);
    if (group->sources > 1)
        outsize_note(call->store, &call->outsize_ids, row);
    group->changed |= keeps == NULL || group->sources > 1;
}

EntityRow ids_plan_singleton(Call *call, RecordNode *node)
{
    Group group = {{&node, 1, 0}};

    Assert(node_is_new(node));
    plan_row(call, &group);
    tangles_note_groups(call, &(Groups){&(Group *){&group}, 1});
    return group.row;
}

void ids_plan(Call *call, Graph *graph, Groups *groups)
{
    vector_each (each, graph->entities) {
        Entity *entity = *each;

        if (entity->member && !entity->postponed) {
            count_parts(entity);
            if (entity->successor == NULL)
                entity->successor = largest_part(entity);
            mark_changed_parts(entity);
        } else if (entity->joined_unloaded) {
            entity->successor->sources++;
        }

        Group *successor = entity->successor;

        if (successor != NULL && !gives_up_its_id(entity) &&
            (successor->keeps == NULL || entity_outranks(call, entity, successor->keeps)))
            successor->keeps = entity;
    }
    vector_each (group, *groups)
        plan_row(call, *group);
    tangles_note_groups(call, groups);
}

static bool share_key_value(const RecordNode *a, const RecordNode *b)
{
    vector_each (one, a->facts.key_values)
        vector_each (other, b->facts.key_values)
            if (hash128_equal(one->signature, other->signature))
                return true;
    return false;
}

/*
 * The record that an old id should follow, among the entity's records in the group `within`, or in
 * any group if that is NULL. It is the record with the number, if that is still there. Otherwise it
 * is the earliest that shared a key value with that record, and failing that the earliest of all.
 */
static const RecordNode *find_anchor(const Entity *entity, int64 number, const Group *within)
{
    RecordNode **found = graph_find_node(entity, number);
    const RecordNode *earliest = NULL;

    if (found != NULL && !(*found)->deleted && (within == NULL || (*found)->group == within))
        return *found;
    vector_each (each, entity->nodes) {
        const RecordNode *node = *each;

        CHECK_FOR_INTERRUPTS();
        if (node->deleted || (within != NULL && node->group != within))
            continue;
        if (found == NULL || share_key_value(node, *found))
            return node;
        earliest = earliest != NULL ? earliest : node;
    }
    return earliest;
}

/* Each id that led to the entity now leads to where its anchor went, or nowhere if none is left. */
static void move_redirects(Store *store, const Entity *entity)
{
    Redirects redirects = redirects_to(store, entity->row.id);

    vector_each (redirect, redirects) {
        const RecordNode *anchor = find_anchor(entity, redirect->anchor, NULL);

        if (anchor != NULL && anchor->row.number == redirect->anchor &&
            anchor->group->row.id == redirect->entity_id)
            continue;
        redirect_delete(store, redirect);
        if (anchor != NULL) {
            redirect_insert(store, redirect->old_id, anchor->group->row.id, anchor->row.number);
        } else {
            departures_note_lost_redirect(redirect);
            orphans_pass_on(store, redirect->old_id, entity->row.id);
        }
    }
}

/* One of the entity's records that this step updates or deletes, or NULL. */
static const Identity *written_record(const Entity *entity)
{
    vector_each (node, entity->nodes)
        if ((*node)->change != NULL)
            return &(*node)->record.identity;
    return NULL;
}

/* That of a match or a must-link between the record and one that joins it from elsewhere. */
static const char *rule_joining_record(RecordNode *node, int *looks)
{
    for (int i = 0; i < node->facts.key_values.count; i++) {
        const KeyBlock *block = node->blocks[i];
        Holder own = {node, &node->facts.key_values.items[i]};

        for (int j = 0; j < block->holders.count && (*looks)++ < MOST_LOOKS_FOR_RULE; j++) {
            const Holder *other = &block->holders.items[j];

            if (other->node->group != node->group || other->node->entity == node->entity)
                continue;
            if (block->value->override == OVERRIDE_MUST_LINK)
                return override_kind_name(OVERRIDE_MUST_LINK);
            if (match_holds(block, &own, other))
                return block->value->key->name;
        }
    }
    return NULL;
}

static const char *rule_joining_entity(const Entity *entity)
{
    const char *rule = NULL;
    int looks = 0;

    vector_each (node, entity->nodes)
        if (rule == NULL && !(*node)->deleted && (*node)->group == entity->successor)
            rule = rule_joining_record(*node, &looks);
    return rule;
}

static void publish_split(Call *call, const Entity *entity, const Identity *written)
{
    Ids others = {0};

    vector_each (node, entity->nodes)
        if (!(*node)->deleted && (*node)->group != entity->successor)
            vector_push(others, (*node)->group->row.id);
    vector_sort_unique(others, compare_ids);
    vector_each (other, others)
        event_publish(call, entity->row.entity_type,
                      (Event){EVENT_SPLIT, entity->row.id, *other, .record = written});
}

void ids_pass_on(Call *call, Entity *entity)
{
    Group *successor = entity->successor;
    int64 id = entity->row.id;
    bool audits = call->store->followers->audit;
    const Identity *written = audits ? written_record(entity) : NULL;

    Assert(entity->member && !entity->postponed);
    if (successor == NULL || successor->changed)
        move_redirects(call->store, entity);
    if (entity->parts > 1) {
        call->splits += entity->parts - 1;
        publish_split(call, entity, written);
    }
    if (successor != NULL && successor->keeps == entity) {
        successor->written = successor->written != NULL ? successor->written : written;
        return;
    }
    entity_delete(call->store, &entity->row);
    if (successor == NULL) {
        event_publish(call, entity->row.entity_type, (Event){EVENT_RETIRED, id, .record = written});
        return;
    }

    Event merge = {EVENT_MERGED, id, successor->row.id, .record = successor->written,
                   .rule = audits ? rule_joining_entity(entity) : NULL};

    if (entity_was_made_by_call(call, entity)) {
        event_add_to_history(call, entity->row.entity_type, merge);
        return;
    }
    redirect_insert(call->store, id, successor->row.id,
                    find_anchor(entity, entity->row.first_record, successor)->row.number);
    event_publish(call, entity->row.entity_type, merge);
}
