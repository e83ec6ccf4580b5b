/*
 * What this transaction has deleted, so that a record that it stores again can have its entity's
 * id back. This is only the memory of it, on which returns.c acts. Forgetting is always safe: a
 * record that returns is then like any new one.
 */
#ifndef UNIRUST_DEPARTURES_H
#define UNIRUST_DEPARTURES_H

#include "store/event_table.h"
#include "store/record_table.h"
#include "store/redirect_table.h"

/*
 * How strongly some records claim the id of a former entity: the number that left it, or this if
 * one of those is unchanged.
 */
#define STRONGEST_CLAIM PG_INT32_MAX

/* An entity as it was when the first of its records departed, and what has happened to it since. */
typedef struct FormerEntity {
    int64 id;
    int size;
    int version;
    Redirects redirects;
    Ids orphans;     /* old ids that led to its records, and were lost when the last of them left */
    int away;        /* records that have yet to return. At 0 it is no longer followed. */
    bool id_is_free; /* it was retired, and no entity has been planned with its id since */
    bool is_wanted;  /* returns.c is having a stand-in give way to that id */
    bool lost_redirects; /* its id or other old ids may lead nowhere, until a record returns */
    int64 retirement;    /* the position of that event in the feed, or 0 */
    int claim;           /* the least that it can be, of the entity that has the id now */
} FormerEntity;

typedef struct Departure {
    uint64 identity; /* this and the content are hashes */
    uint64 content;
    int64 number;
    FormerEntity *former;
    bool is_away;
    char status; /* the hash table's own */
} Departure;

/* Whether any record is away. */
extern bool departures_exist(void);
/* Comes before the record is deleted, once its entity is locked. False if it is not remembered. */
extern bool departure_add(Store *store, const RecordRow *row, int memory_kb);
/* NULL unless the record is away. The result lasts until the next is added. */
extern Departure *departure_find(const Identity *identity);
/* The same, if it left that entity, whether it has returned or not. */
extern const Departure *departure_from(const FormerEntity *former, const Identity *identity);
extern bool departure_has_content_of(const Departure *departure, const RecordRow *row);
extern void departure_end(Departure *departure);
extern void departures_forget(void);
/* For changing what is to be forgotten along with the departures, as when a savepoint is undone. */
extern MemoryContext departures_memory(void);
/* Whether that memory is within the limit that came with the last departure. */
extern bool departures_have_room(void);

/* The entity that has the id, or for which the id stands in, if that is being followed; or NULL. */
extern FormerEntity *former_entity(int64 id);
/* Whether the id was made to stand in for any entity, followed still or not. */
extern bool id_is_stand_in(int64 id);
extern void former_entity_add_id(FormerEntity *former, int64 id);
/* For a redirect that is deleted because its entity has no record left. */
extern void departures_note_lost_redirect(const Redirect *redirect);
/* For the id that was planned for a new record which is not stored after all. */
extern void departures_note_withdrawal(Store *store, int64 id);
/* Whether the event retires a former entity, whose first record to return will withdraw it. */
extern bool departures_note_retirement(Event event, int64 position);

#endif
