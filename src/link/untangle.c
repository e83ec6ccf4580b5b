#include "compat.h"

#include "link/events.h"
#include "link/ids.h"
#include "link/untangle.h"
#include "link/write_groups.h"
#include "store/history_table.h"
#include "store/numbers.h"

/* A stored entity of the tangle. */
typedef struct Heir {
    EntityRow row;
    const Strand *holds;            /* the id that it has now */
    const Strand *former;           /* the id that it should have, or NULL for a new one */
    int sources;                    /* the former entities that it has records of */
    bool is_regrouped;              /* its records are not exactly those of one former entity */
    const Identity *changed_record; /* of any of those */
} Heir;

typedef VECTOR(Heir) Heirs;

typedef struct Member {
    Origin origin;
    int64 number; /* a record that returns has a new one */
    Identity identity;
    Heir *heir;
} Member;

typedef VECTOR(Member) Members;

/* Where the records of one former entity are now. */
typedef struct Estate {
    const Strand *former;
    Members members; /* by their earlier numbers */
    Heir *successor;
} Estate;

typedef VECTOR(Estate) Estates;

static int compare_parts(const void *a, const void *b)
{
    const Member *left = a;
    const Member *right = b;

    if (left->origin.strand != right->origin.strand)
        return COMPARE(left->origin.strand->id, right->origin.strand->id);
    return left->heir != right->heir ? COMPARE(left->heir, right->heir)
                                     : identity_compare(&left->identity, &right->identity);
}

static int compare_earlier_numbers(const void *a, const void *b)
{
    return COMPARE(((const Member *)a)->origin.number, ((const Member *)b)->origin.number);
}

static Members members_by_part(Store *store, Heirs *heirs)
{
    Members members = {0};

    vector_each (heir, *heirs) {
        RecordRows records = records_of_entity(store, &heir->row);

        vector_each (record, records)
            vector_push(members,
                        (Member){record_origin(record), record->number, record->identity, heir});
    }
    vector_sort(members, compare_parts);
    return members;
}

/* Offers the entity's id to its largest part, as ids.c would. Its members come in order of part. */
static Estate settle_estate(Members members)
{
    const Strand *former = members.items[0].origin.strand;
    const Member *largest = NULL;
    int share = 0;

    for (int start = 0, end = 0; start < members.count; start = end) {
        const Member *first = &members.items[start];

        while (end < members.count && members.items[end].heir == first->heir)
            end++;
        first->heir->sources++;
        if (former->changed_record != NULL)
            first->heir->changed_record = former->changed_record;
        first->heir->is_regrouped |= first->heir->sources > 1 || end - start < members.count;
        if (end - start > share ||
            (end - start == share && identity_compare(&first->identity, &largest->identity) < 0)) {
            largest = first;
            share = end - start;
        }
    }

    Heir *successor = largest->heir;

    /* The older come first, and so win a tie. */
    if (successor->former == NULL || former->size_before_call > successor->former->size_before_call)
        successor->former = former;
    vector_sort(members, compare_earlier_numbers);
    return (Estate){former, members, successor};
}

/* False unless the heirs have just the records of the tangle's former entities between them. */
static bool find_estates(Store *store, const Tangle *tangle, Heirs *heirs, Estates *estates)
{
    Members members = members_by_part(store, heirs);

    for (int start = 0, end = 0; start < members.count; start = end) {
        const Strand *former = members.items[start].origin.strand;

        while (end < members.count && members.items[end].origin.strand == former)
            end++;
        if (former->tangle != tangle || former->size != end - start)
            return false;
        vector_push(*estates, settle_estate((Members){&members.items[start], end - start}));
    }
    return true;
}

/* Merges the entity into an id that has neither a row nor a redirect, and updates `row`. */
static void change_id(Call *call, EntityRow *row, int64 id)
{
    Graph *graph = graph_create(call->store, SCOPE_LOCAL);
    Entity *entity = graph_entity(graph, row->id);
    Group group = {.row = entity->row, .sources = 1, .changed = true};
    Groups groups = {&(Group *){&group}, 1};
    DirtyKeys dirty = {0};

    graph_admit(graph, entity);
    vector_each (node, entity->nodes)
        group_add(&group, *node);
    entity->locked = true;
    entity->successor = &group;
    entity->parts = 1;
    group.row.id = id;
    /* Later batches must not take it for an entity that this call made, and nobody has seen. */
    entity_row_mark_call(call, &group.row);
    group.row.size_before_call = group.row.size;
    tangles_note_groups(call, &groups);
    write_groups(call, graph, &groups, &dirty);
    queue_add(call->store, &dirty);
    store_refresh_snapshot(call->store);
    if (!entity_find(call->store, id, row))
        elog(ERROR, "entity " INT64_FORMAT " was stored, and cannot be found", id);
}

/* Deletes the redirects of the tangle's former ids, and those that led to them. */
static void delete_former_redirects(Store *store, const Heirs *heirs, const Estates *estates)
{
    Ids old_ids = {0};

    vector_each (estate, *estates) {
        vector_push(old_ids, estate->former->id);
        vector_each (redirect, estate->former->redirects)
            vector_push(old_ids, redirect->old_id);
    }
    vector_sort(old_ids, compare_ids);
    vector_each (heir, *heirs) {
        Redirects present = redirects_to(store, heir->row.id);

        vector_each (redirect, present)
            if (ids_contain(&old_ids, redirect->old_id))
                redirect_delete(store, redirect);
    }
    store_refresh_snapshot(store);
}

/* The record that had the number, if it is `within` that heir, or NULL; or else the earliest. */
static const Member *find_anchor(const Estate *estate, int64 number, const Heir *within)
{
    const Member *anchor = bsearch(&(Member){.origin.number = number}, estate->members.items,
                                   estate->members.count, sizeof(Member), compare_earlier_numbers);

    if (anchor == NULL || (within != NULL && anchor->heir != within))
        for (anchor = estate->members.items; anchor->heir != estate->successor;)
            anchor++;
    return anchor;
}

static void lead_to_member(Store *store, int64 old_id, const Member *anchor)
{
    /* It may have gone back to a record of another tangle, which it followed before this one. */
    if (entity_current_id(store, old_id) == NO_ENTITY)
        redirect_insert(store, old_id, anchor->heir->row.id, anchor->number);
}

static void insert_former_redirects(Store *store, const Estate *estate)
{
    const Strand *former = estate->former;

    if (estate->successor->former != former)
        lead_to_member(store, former->id,
                       find_anchor(estate, former->first_record, estate->successor));
    vector_each (redirect, former->redirects)
        lead_to_member(store, redirect->old_id, find_anchor(estate, redirect->anchor, NULL));
}

/* True if any id has changed. */
static bool give_ids_back(Call *call, Tangle *tangle, Heirs *heirs, const Estates *estates)
{
    bool any_changed = false;

    /* Two entities may have each other's ids, so whichever has another's first steps aside. */
    vector_each (heir, *heirs) {
        if (heir->holds == heir->former || heir->holds->size == 0)
            continue;

        int64 stand_in = numbers_take(call->store, SEQUENCE_NUMBER, 1);

        tangle_add_stand_in(tangle, stand_in);
        change_id(call, &heir->row, stand_in);
        any_changed = true;
    }
    delete_former_redirects(call->store, heirs, estates);
    vector_each (heir, *heirs) {
        if (heir->former != NULL && heir->row.id != heir->former->id) {
            change_id(call, &heir->row, heir->former->id);
            any_changed = true;
        }
    }
    vector_each (estate, *estates)
        insert_former_redirects(call->store, estate);
    return any_changed;
}

static void set_version(Store *store, Heir *heir)
{
    int version = heir->former != NULL ? heir->former->version + heir->is_regrouped : 1;

    if (heir->row.version == version)
        return;
    heir->row.version = version;
    entity_update(store, &heir->row);
}

static void withdraw_steps(Call *call, Tangle *tangle, Text entity_type)
{
    if (tangle->keeps_events)
        return;
    vector_sort(tangle->events, compare_ids);
    /* A consumer that has read of some steps must hear of all the rest. */
    tangle->keeps_events = !events_withdraw(call, entity_type, &tangle->events);
    history_withdraw(call->store, &tangle->history);
    tangle->events.count = tangle->history.count = 0;
}

/* False if there is none. */
static bool publish_net_change(Call *call, const Heirs *heirs, const Estates *estates)
{
    bool any_changed = false;

    vector_each (estate, *estates) {
        int64 id = estate->former->id;
        const Heir *successor = estate->successor;
        Text type = successor->row.entity_type;
        Ids others = {0};

        vector_each (member, estate->members)
            if (member->heir != successor)
                vector_push(others, member->heir->row.id);
        vector_sort_unique(others, compare_ids);
        vector_each (other, others)
            event_publish(
                call, type,
                (Event){EVENT_SPLIT, id, *other, .record = estate->former->changed_record});
        if (successor->row.id != id)
            event_publish(
                call, type,
                (Event){EVENT_MERGED, id, successor->row.id, .record = successor->changed_record});
    }
    vector_each (heir, *heirs) {
        if (!heir->is_regrouped && heir->changed_record == NULL)
            continue;
        event_publish(call, heir->row.entity_type,
                      (Event){EVENT_CHANGED, heir->row.id, .is_new = heir->former == NULL,
                              .record = heir->changed_record});
        any_changed = true;
    }
    return any_changed;
}

/* False if it is to be left as it is. There are no estates if its ids are right already. */
static bool find_heirs(Store *store, const Tangle *tangle, Heirs *heirs, Estates *estates)
{
    int formers = 0;

    for (const Strand *strand = tangle->strands; strand != NULL; strand = strand->next) {
        Heir heir = {.holds = strand};

        formers += strand->size > 0;
        if (entity_find(store, strand->id, &heir.row))
            vector_push(*heirs, heir);
    }
    /* The usual case, in which no other entity was involved, needs no record to be read. */
    if (formers == 1 && heirs->count == 1 &&
        heirs->items[0].row.size == heirs->items[0].holds->size) {
        heirs->items[0].former = heirs->items[0].holds;
        heirs->items[0].changed_record = heirs->items[0].holds->changed_record;
        return true;
    }
    return find_estates(store, tangle, heirs, estates) && estates->count == formers;
}

bool untangle(Call *call, Tangle *tangle)
{
    Heirs heirs = {0};
    Estates estates = {0};

    Assert(tangle->away == 0 && !tangle->is_altered && !tangle->is_closed);
    if (!find_heirs(call->store, tangle, &heirs, &estates))
        return false;

    bool ids_changed = estates.count > 0 && give_ids_back(call, tangle, &heirs, &estates);

    vector_each (heir, heirs)
        set_version(call->store, heir);
    Assert(heirs.count > 0);
    withdraw_steps(call, tangle, heirs.items[0].row.entity_type);
    /* Records that are away from other tangles may yet add to a change, or undo it. */
    tangle->is_closed = !publish_net_change(call, &heirs, &estates);
    store_refresh_snapshot(call->store);
    return ids_changed;
}
