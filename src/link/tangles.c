#include "compat.h"

#include "utils/memutils.h"

#include "core/hash.h"
#include "link/departures.h"
#include "link/tangles.h"

/* Under an id, its strand. Under the hash of an identity, the record's origin. */
typedef struct Entry {
    uint64 key;
    Origin origin;
    char status;
} Entry;

#define SH_PREFIX entries
#define SH_ELEMENT_TYPE Entry
#define SH_KEY_TYPE uint64
#define SH_KEY key
#define SH_HASH_KEY(map, key) ((uint32)hash_chain(0, key))
#define SH_EQUAL(map, a, b) ((a) == (b))
#define SH_SCOPE static inline pg_attribute_unused()
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

static struct {
    entries_hash *ids; /* NULL until a record departs */
    entries_hash *records;
    Tangles touched;
    MemoryContextCallback on_forgetting;
} followed;

static void forget_tangles(void *unused)
{
    memset(&followed, 0, sizeof(followed));
}

static void begin_following(void)
{
    MemoryContext memory = departures_memory();

    followed.on_forgetting.func = forget_tangles;
    MemoryContextRegisterResetCallback(memory, &followed.on_forgetting);
    followed.records = entries_create(memory, 8, NULL);
    followed.ids = entries_create(memory, 8, NULL);
}

/* Its strand is NULL if there is none, or if its tangle is closed. */
static Origin look_up(entries_hash *map, uint64 key)
{
    const Entry *found = map != NULL ? entries_lookup(map, key) : NULL;

    return found != NULL && !found->origin.strand->tangle->is_closed ? found->origin : (Origin){0};
}

static Strand *find_strand(int64 id)
{
    return look_up(followed.ids, id).strand;
}

static Origin find_origin(const Identity *identity)
{
    return look_up(followed.records, identity_hash(identity));
}

Origin record_origin(const RecordRow *row)
{
    Origin origin = find_origin(&row->identity);

    return origin.strand != NULL ? origin : (Origin){find_strand(row->entity_id), row->number};
}

/*
 * Returns the tangle of its origin. That is another than its entity's only if it is altered, and
 * joining the two then keeps the entity's from relying on this origin.
 */
static Tangle *remember_origin(const RecordRow *row)
{
    Origin origin = record_origin(row);

    Assert(origin.strand != NULL);
    entries_insert(followed.records, identity_hash(&row->identity), &(bool){false})->origin =
        origin;
    return origin.strand->tangle;
}

static void touch(Tangle *tangle)
{
    MemoryContext caller = MemoryContextSwitchTo(departures_memory());

    if (!tangle->is_touched)
        vector_push(followed.touched, tangle);
    tangle->is_touched = true;
    MemoryContextSwitchTo(caller);
}

static void push_position(Ids *positions, int64 position)
{
    MemoryContext caller = MemoryContextSwitchTo(departures_memory());

    vector_push(*positions, position);
    MemoryContextSwitchTo(caller);
}

static void attach_strand(Tangle *tangle, Strand *strand)
{
    strand->tangle = tangle;
    strand->next = tangle->strands;
    tangle->strands = strand;
    tangle->strand_count++;
}

static Strand *add_strand(Tangle *tangle, int64 id)
{
    Strand *strand = MemoryContextAllocZero(departures_memory(), sizeof(Strand));

    Assert(find_strand(id) == NULL);
    strand->id = id;
    attach_strand(tangle, strand);
    entries_insert(followed.ids, id, &(bool){false})->origin = (Origin){strand};
    return strand;
}

void tangle_add_stand_in(Tangle *tangle, int64 id)
{
    add_strand(tangle, id);
}

/* The entity's tangle. If it has none, it starts one, as it is now. */
static Tangle *follow(const Call *call, const EntityRow *entity)
{
    Strand *strand = find_strand(entity->id);

    if (strand != NULL)
        return strand->tangle;

    Redirects redirects = redirects_to(call->store, entity->id);
    MemoryContext caller = MemoryContextSwitchTo(departures_memory());

    strand = add_strand(palloc0(sizeof(Tangle)), entity->id);
    strand->size = entity->size;
    strand->size_before_call = size_before_call(call, entity);
    strand->version = entity->version;
    strand->first_record = entity->first_record;
    vector_each (redirect, redirects)
        vector_push(strand->redirects, *redirect);
    MemoryContextSwitchTo(caller);
    return strand->tangle;
}

/* The larger takes over the smaller, and is returned. The first may be NULL. */
static Tangle *join_tangles(Tangle *a, Tangle *b)
{
    if (a == NULL || a == b)
        return b;

    Tangle *larger = a->strand_count >= b->strand_count ? a : b;
    Tangle *smaller = larger == a ? b : a;

    while (smaller->strands != NULL) {
        Strand *strand = smaller->strands;

        smaller->strands = strand->next;
        attach_strand(larger, strand);
    }
    vector_each (position, smaller->events)
        push_position(&larger->events, *position);
    vector_each (position, smaller->history)
        push_position(&larger->history, *position);
    larger->away += smaller->away;
    larger->is_altered |= smaller->is_altered;
    larger->keeps_events |= smaller->keeps_events;
    smaller->is_closed = true;
    touch(larger);
    return larger;
}

void tangles_alter(int64 id)
{
    const Strand *strand = find_strand(id);

    if (strand != NULL) {
        strand->tangle->is_altered = true;
        touch(strand->tangle);
    }
}

void tangles_keep_events(void)
{
    entries_iterator place;

    if (followed.ids == NULL)
        return;
    entries_start_iterate(followed.ids, &place);
    for (const Entry *entry; (entry = entries_iterate(followed.ids, &place)) != NULL;)
        entry->origin.strand->tangle->keeps_events = true;
}

void tangles_note_departure(const Call *call, const RecordRow *row)
{
    EntityRow entity = {.id = row->entity_id};

    if (followed.ids == NULL)
        begin_following();
    if (find_strand(entity.id) == NULL && !entity_find(call->store, entity.id, &entity))
        elog(ERROR, "the entity of %s cannot be found", identity_describe(&row->identity));

    Tangle *tangle = follow(call, &entity);

    join_tangles(tangle, remember_origin(row))->away++;
}

static const Identity *remember_identity(const Identity *identity)
{
    MemoryContext caller = MemoryContextSwitchTo(departures_memory());
    Identity *copy = palloc(sizeof(Identity));

    *copy = identity_copy(identity);
    MemoryContextSwitchTo(caller);
    return copy;
}

void tangles_note_return(const RecordRow *row, bool is_unchanged)
{
    Strand *origin = record_origin(row).strand;

    Assert(origin->tangle->away > 0);
    origin->tangle->away--;
    if (!is_unchanged && origin->changed_record == NULL)
        origin->changed_record = remember_identity(&row->identity);
    touch(origin->tangle);
}

/* Whether its records all stay as they are or return, and there is room for what that adds. */
static bool can_follow(const Group *group)
{
    bool needs_room = group->keeps != NULL && find_strand(group->keeps->row.id) == NULL;

    vector_each (each, group->nodes) {
        const RecordNode *node = *each;

        if (node_is_new(node) ? departure_find(&node->record.identity) == NULL
                              : node->change != NULL)
            return false;
        needs_room |= !node_is_new(node) && node->row.entity_id != group->row.id &&
                      find_origin(&node->row.identity).strand == NULL;
    }
    return !needs_room || departures_have_room();
}

static void follow_group(const Call *call, const Group *group)
{
    Tangle *tangle = group->keeps != NULL ? follow(call, &group->keeps->row) : NULL;

    vector_each (each, group->nodes) {
        const RecordNode *node = *each;

        if (node_is_new(node)) {
            tangle = join_tangles(tangle, find_origin(&node->record.identity).strand->tangle);
        } else if (node->row.entity_id != group->row.id) {
            tangle = join_tangles(tangle, follow(call, &node->entity->row));
            tangle = join_tangles(tangle, remember_origin(&node->row));
        }
    }

    const Strand *strand = find_strand(group->row.id);

    Assert(tangle != NULL);
    if (strand == NULL)
        strand = add_strand(tangle, group->row.id);
    touch(join_tangles(tangle, strand->tangle));
}

static void alter_group(const Group *group)
{
    tangles_alter(group->row.id);
    vector_each (node, group->nodes) {
        const Strand *origin = find_origin(&(*node)->record.identity).strand;

        if (origin != NULL)
            tangles_alter(origin->id);
        if (!node_is_new(*node))
            tangles_alter((*node)->row.entity_id);
    }
}

void tangles_note_groups(const Call *call, const Groups *groups)
{
    Groups others = {0};

    if (!departures_exist())
        return;
    vector_each (group, *groups) {
        if (!(*group)->changed)
            continue;
        if (can_follow(*group))
            follow_group(call, *group);
        else
            vector_push(others, *group);
    }
    /* These come last, as another part of the same entity may just have started a tangle. */
    vector_each (group, others)
        alter_group(*group);
}

void tangles_note_event(const Call *call, Event event, int64 position)
{
    const Strand *strand = find_strand(event.entity_id);
    const Strand *other = event_has_other_id(&event) ? find_strand(event.other_id) : strand;

    /* It involves an id outside the tangle, or its cause is not a write of records. */
    if (strand == NULL || other == NULL || strand->tangle != other->tangle ||
        !call->writes_records) {
        tangles_alter(event.entity_id);
        tangles_alter(event.other_id);
    } else if (position != 0 && !strand->tangle->is_altered) {
        push_position(&strand->tangle->events, position);
    }
}

void tangles_note_history(int64 id, int64 position)
{
    const Strand *strand = find_strand(id);

    if (strand != NULL && !strand->tangle->is_altered)
        push_position(&strand->tangle->history, position);
}

Tangles tangles_take_complete(void)
{
    Tangles complete = {0};

    vector_each (each, followed.touched) {
        Tangle *tangle = *each;

        tangle->is_touched = false;
        tangle->is_closed |= tangle->away == 0 && tangle->is_altered;
        if (tangle->away == 0 && !tangle->is_closed)
            vector_push(complete, tangle);
    }
    followed.touched.count = 0;
    return complete;
}
