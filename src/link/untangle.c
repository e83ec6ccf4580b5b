#include "compat.h"

#include "link/events.h"
#include "link/ids.h"
#include "link/untangle.h"
#include "link/write_groups.h"
#include "store/numbers.h"

/* A record that returns has a new number. */
typedef struct Renumbering {
    int64 before;
    int64 now;
} Renumbering;

/* A stored entity of the tangle, and the former entity whose records it has. */
typedef struct Heir {
    EntityRow row;
    const Strand *holds; /* the id that it has now */
    const Strand *former;
    VECTOR(Renumbering) numbers; /* in order; none if its redirects are right already */
} Heir;

typedef VECTOR(Heir) Heirs;

static int compare_earlier_numbers(const void *a, const void *b)
{
    return COMPARE(((const Renumbering *)a)->before, ((const Renumbering *)b)->before);
}

/* False unless its records are exactly those of one former entity. */
static bool find_former(Store *store, Heir *heir)
{
    RecordRows records = records_of_entity(store, &heir->row);

    vector_each (record, records) {
        Origin origin = record_origin(record);

        if (origin.strand->tangle != heir->holds->tangle || origin.strand->size != records.count ||
            (heir->former != NULL && heir->former != origin.strand))
            return false;
        heir->former = origin.strand;
        vector_push(heir->numbers, (Renumbering){origin.number, record->number});
    }
    vector_sort(heir->numbers, compare_earlier_numbers);
    return heir->former != NULL;
}

/* False unless each former entity has an heir, and the tangle has no other entity. */
static bool find_heirs(Store *store, const Tangle *tangle, Heirs *heirs)
{
    int formers = 0;

    for (const Strand *strand = tangle->strands; strand != NULL; strand = strand->next) {
        Heir heir = {.holds = strand};

        formers += strand->size > 0;
        if (entity_find(store, strand->id, &heir.row))
            vector_push(*heirs, heir);
    }
    if (heirs->count != formers)
        return false;
    /* The usual case, in which no other entity was involved, needs no record to be read. */
    if (formers == 1 && heirs->items[0].row.size == heirs->items[0].holds->size) {
        heirs->items[0].former = heirs->items[0].holds;
        return true;
    }
    vector_each (heir, *heirs)
        if (!find_former(store, heir))
            return false;
    return true;
}

/* Merges the entity into an id that has neither a row nor a redirect, and updates `row`. */
static void change_id(Call *call, EntityRow *row, int64 id)
{
    Graph *graph = graph_create(call->store, SCOPE_LOCAL);
    Entity *entity = graph_entity(graph, row->id);
    Group group = {.row = entity->row, .sources = 1, .changed = true};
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
    write_groups(call, graph, &(Groups){&(Group *){&group}, 1}, &dirty);
    queue_add(call->store, &dirty);
    store_refresh_snapshot(call->store);
    if (!entity_find(call->store, id, row))
        elog(ERROR, "entity " INT64_FORMAT " was stored, and cannot be found", id);
}

/* Deletes the redirects of the tangle's former ids, and those that led to them. */
static void delete_former_redirects(Store *store, const Heirs *heirs)
{
    Ids old_ids = {0};

    vector_each (heir, *heirs) {
        vector_push(old_ids, heir->former->id);
        vector_each (redirect, heir->former->redirects)
            vector_push(old_ids, redirect->old_id);
    }
    vector_sort(old_ids, compare_ids);
    vector_each (heir, *heirs) {
        Redirects present = redirects_to(store, heir->row.id);

        vector_each (redirect, present)
            if (bsearch(&redirect->old_id, old_ids.items, old_ids.count, sizeof(int64),
                        compare_ids) != NULL)
                redirect_delete(store, redirect);
    }
    store_refresh_snapshot(store);
}

static void insert_former_redirects(Store *store, const Heir *heir)
{
    vector_each (redirect, heir->former->redirects) {
        const Renumbering *anchor =
            bsearch(&(Renumbering){redirect->anchor}, heir->numbers.items, heir->numbers.count,
                    sizeof(Renumbering), compare_earlier_numbers);

        Assert(anchor != NULL);
        /* It may have gone back to a record of another tangle, which it followed before this one.
         */
        if (entity_current_id(store, redirect->old_id) == NO_ENTITY)
            redirect_insert(store, redirect->old_id, heir->row.id, anchor->now);
    }
}

/* True if any id has changed. */
static bool give_ids_back(Call *call, Tangle *tangle, Heirs *heirs)
{
    bool any_changed = false;

    /* Two entities may have each other's ids, so whichever has another's first steps aside. */
    vector_each (heir, *heirs) {
        if (heir->holds == heir->former || heir->holds->size == 0)
            continue;

        int64 stand_in = numbers_take(call->store, SEQUENCE_NUMBER, 1);

        tangle_add_stand_in(tangle, stand_in);
        change_id(call, &heir->row, stand_in);
    }
    delete_former_redirects(call->store, heirs);
    vector_each (heir, *heirs) {
        if (heir->row.id != heir->former->id) {
            change_id(call, &heir->row, heir->former->id);
            any_changed = true;
        }
        insert_former_redirects(call->store, heir);
    }
    return any_changed;
}

bool untangle(Call *call, Tangle *tangle)
{
    Heirs heirs = {0};

    Assert(tangle->away == 0 && !tangle->is_altered && !tangle->is_closed);
    if (!find_heirs(call->store, tangle, &heirs))
        return false;

    bool ids_changed = heirs.items[0].numbers.count > 0 && give_ids_back(call, tangle, &heirs);

    vector_each (heir, heirs) {
        if (heir->row.version == heir->former->version)
            continue;
        heir->row.version = heir->former->version;
        entity_update(call->store, &heir->row);
    }
    vector_sort(tangle->events, compare_ids);
    events_withdraw(call, &tangle->events);
    tangle->is_closed = true;
    store_refresh_snapshot(call->store);
    return ids_changed;
}
