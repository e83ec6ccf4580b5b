#include "compat.h"

#include "access/xact.h"
#include "utils/memutils.h"

#include "core/hash.h"
#include "link/departures.h"

/* What a record that was an entity by itself takes here and in tangles.c, with room to grow. */
#define BYTES_PER_DEPARTURE 700

typedef struct FormerId {
    int64 id;
    FormerEntity *former;
    char status;
} FormerId;

#define SH_PREFIX departed
#define SH_ELEMENT_TYPE Departure
#define SH_KEY_TYPE uint64
#define SH_KEY identity
#define SH_HASH_KEY(map, key) ((uint32)(key))
#define SH_EQUAL(map, a, b) ((a) == (b))
#define SH_SCOPE static inline pg_attribute_unused()
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

#define SH_PREFIX former_ids
#define SH_ELEMENT_TYPE FormerId
#define SH_KEY_TYPE int64
#define SH_KEY id
#define SH_HASH_KEY(map, key) ((uint32)hash_chain(0, key))
#define SH_EQUAL(map, a, b) ((a) == (b))
#define SH_SCOPE static inline pg_attribute_unused()
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

static struct {
    MemoryContext memory; /* NULL until a record departs */
    departed_hash *records;
    former_ids_hash *ids;
    int64 away;
    int64 most_bytes;
    SubTransactionId changed_in; /* the latest subtransaction to have changed any of this */
} journal;

void departures_forget(void)
{
    if (journal.memory != NULL)
        MemoryContextDelete(journal.memory);
    memset(&journal, 0, sizeof(journal));
}

static void forget_at_end(XactEvent event, void *unused)
{
    if (event == XACT_EVENT_COMMIT || event == XACT_EVENT_ABORT || event == XACT_EVENT_PREPARE)
        departures_forget();
}

/* A subtransaction that began later than the aborted one was inside it. */
static void forget_if_undone(SubXactEvent event, SubTransactionId ended, SubTransactionId parent,
                             void *unused)
{
    if (event == SUBXACT_EVENT_ABORT_SUB && journal.changed_in >= ended)
        departures_forget();
}

static void note_change(void)
{
    journal.changed_in = Max(journal.changed_in, GetCurrentSubTransactionId());
}

static void begin_journal(void)
{
    static bool callbacks_are_registered;

    if (!callbacks_are_registered) {
        RegisterXactCallback(forget_at_end, NULL);
        RegisterSubXactCallback(forget_if_undone, NULL);
        callbacks_are_registered = true;
    }
    note_change();
    journal.memory =
        AllocSetContextCreate(TopTransactionContext, "unirust departures", ALLOCSET_DEFAULT_SIZES);
    journal.records = departed_create(journal.memory, 8, NULL);
    journal.ids = former_ids_create(journal.memory, 8, NULL);
}

MemoryContext departures_memory(void)
{
    Assert(journal.memory != NULL);
    note_change();
    return journal.memory;
}

bool departures_have_room(void)
{
    return (int64)MemoryContextMemAllocated(journal.memory, false) < journal.most_bytes;
}

bool departures_exist(void)
{
    return journal.away > 0;
}

/* Whoever asks for an entity or a record may go on to change it. */
FormerEntity *former_entity(int64 id)
{
    const FormerId *found = departures_exist() ? former_ids_lookup(journal.ids, id) : NULL;

    if (found == NULL || found->former->away == 0)
        return NULL;
    note_change();
    return found->former;
}

bool id_is_stand_in(int64 id)
{
    const FormerId *found = former_ids_lookup(journal.ids, id);

    return found != NULL && found->former->id != id;
}

Departure *departure_find(const Identity *identity)
{
    Departure *found =
        departures_exist() ? departed_lookup(journal.records, identity_hash(identity)) : NULL;

    if (found == NULL || !found->is_away)
        return NULL;
    note_change();
    return found;
}

const Departure *departure_from(const FormerEntity *former, const Identity *identity)
{
    const Departure *found = departed_lookup(journal.records, identity_hash(identity));

    return found != NULL && found->former == former ? found : NULL;
}

static uint64 content_hash(const RecordRow *row)
{
    return hash_text(row_stored_content(row), 0);
}

bool departure_has_content_of(const Departure *departure, const RecordRow *row)
{
    return departure->content == content_hash(row);
}

void former_entity_add_id(FormerEntity *former, int64 id)
{
    former_ids_insert(journal.ids, id, &(bool){false})->former = former;
}

static FormerEntity *follow_entity(Store *store, const EntityRow *entity)
{
    Redirects redirects = redirects_to(store, entity->id);
    FormerEntity *former = MemoryContextAlloc(journal.memory, sizeof(FormerEntity));
    MemoryContext caller = MemoryContextSwitchTo(journal.memory);

    *former = (FormerEntity){entity->id, entity->size, entity->version, .claim = STRONGEST_CLAIM};
    vector_each (redirect, redirects)
        vector_push(former->redirects, *redirect);
    MemoryContextSwitchTo(caller);
    former_entity_add_id(former, former->id);
    return former;
}

bool departure_add(Store *store, const RecordRow *row, int memory_kb)
{
    FormerEntity *former = former_entity(row->entity_id);
    EntityRow entity;

    if (journal.memory == NULL)
        begin_journal();
    journal.most_bytes = memory_kb * (int64)1024;
    if ((int64)journal.records->members * BYTES_PER_DEPARTURE >= journal.most_bytes ||
        departure_find(&row->identity) != NULL ||
        (former == NULL && !entity_find(store, row->entity_id, &entity)))
        return false;
    note_change();
    if (former == NULL)
        former = follow_entity(store, &entity);

    Departure *departure =
        departed_insert(journal.records, identity_hash(&row->identity), &(bool){false});

    departure->content = content_hash(row);
    departure->number = row->number;
    departure->former = former;
    departure->is_away = true;
    former->away++;
    journal.away++;
    return true;
}

void departure_end(Departure *departure)
{
    Assert(departure->is_away && departure->former->away > 0);
    departure->former->away--;
    departure->is_away = false;
    journal.away--;
}

void departures_note_lost_redirect(const Redirect *redirect)
{
    FormerEntity *target = former_entity(redirect->entity_id);
    FormerEntity *merged = former_entity(redirect->old_id);

    if (target != NULL) {
        MemoryContext caller = MemoryContextSwitchTo(journal.memory);

        vector_push(target->orphans, redirect->old_id);
        MemoryContextSwitchTo(caller);
        target->lost_redirects = true;
    }
    if (merged != NULL)
        merged->lost_redirects = true;
}

void departures_note_withdrawal(Store *store, int64 id)
{
    FormerEntity *former = former_entity(id);

    if (former != NULL && former->id == id && !entity_find(store, id, &(EntityRow){0}))
        former->id_is_free = true;
}

bool departures_note_retirement(Event event, int64 position)
{
    FormerEntity *former = event.kind == EVENT_RETIRED ? former_entity(event.entity_id) : NULL;

    if (former == NULL || former->id != event.entity_id)
        return false;
    former->id_is_free = former->lost_redirects = true;
    former->retirement = position;
    former->claim = 0;
    return true;
}
