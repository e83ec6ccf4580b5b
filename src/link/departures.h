/*
 * What this transaction has deleted, so that a record that it stores again can have its entity's
 * id back. This is only the memory of it, on which returns.c acts. Forgetting is always safe: a
 * record that returns is then like any new one.
 */
#ifndef UNIRUST_DEPARTURES_H
#define UNIRUST_DEPARTURES_H

#include "link/call.h"
#include "store/event_table.h"
#include "store/record_table.h"
#include "store/redirect_table.h"

/* An entity as it was when the first of its records departed, and what has happened to it since. */
typedef struct FormerEntity {
    int64 id;
    int size;
    int version;
    Redirects redirects;
    int away;            /* records that have yet to return. At 0 it is no longer followed. */
    bool is_altered;     /* by more than departures, and returns with the same content */
    bool id_is_free;     /* it was retired, and no entity has been planned with its id since */
    bool is_wanted;      /* returns.c is having a stand-in give way to that id */
    bool lost_redirects; /* it was retired, and no record has returned since */
    Ids stand_ins;       /* the other ids that its records have had meanwhile */
    Ids events;          /* the positions in the feed of all that was published of it and those */
    int64 retirement;    /* the position of that event, which is not among the others; or 0 */
} FormerEntity;

typedef struct Departure {
    uint64 identity; /* this and the content are hashes */
    uint64 content;
    int64 number;
    FormerEntity *former; /* NULL once it has returned */
    char status;          /* the hash table's own */
} Departure;

/* Whether any record is away. */
extern bool departures_exist(void);
/* Comes before the record is deleted, once its entity is locked. It stays within the memory. */
extern void departure_add(Store *store, const RecordRow *row, int memory_kb);
/* NULL unless the record is away. The result lasts until the next is added. */
extern Departure *departure_find(const Identity *identity);
extern void departure_end(Departure *departure);
extern void departures_forget(void);

/* The entity that has the id, or for which the id stands in, if that is being followed; or NULL. */
extern FormerEntity *former_entity(int64 id);
extern void former_entity_add_stand_in(FormerEntity *former, int64 id);
/* Does nothing for NULL. */
extern void former_entity_alter(FormerEntity *former);
/* For every event, published or not. Its position is then 0. */
extern void departures_note_event(const Call *call, Event event, int64 position);

#endif
