/*
 * While records are away, their entities may split, and merge with others that a guard kept apart.
 * A tangle is the ids between which records have moved since, and what it takes to put them back as
 * they were. This is only the memory of it, on which untangle.c acts. It goes with the departures.
 */
#ifndef UNIRUST_TANGLES_H
#define UNIRUST_TANGLES_H

#include "link/call.h"
#include "link/groups.h"
#include "store/event_table.h"
#include "store/redirect_table.h"

/* One id of a tangle, and its entity as it was before. This transaction has locked that entity. */
typedef struct Strand {
    int64 id;
    int size; /* 0 for a stand-in, which is an id that was made meanwhile */
    int size_before_call;
    int version;
    int64 first_record;
    const Identity *changed_record; /* one that has returned with other content, or NULL */
    Redirects redirects;
    struct Tangle *tangle;
    struct Strand *next;
} Strand;

typedef struct Tangle {
    Strand *strands;
    int strand_count;
    int away;          /* records that have yet to return */
    Ids events;        /* the positions in the feed of what was published of its ids */
    Ids history;       /* those of what only the history tells */
    bool is_altered;   /* by more than departures and returns */
    bool keeps_events; /* even if it ends as it began */
    bool is_touched;   /* since tangles_take_complete() last looked at it */
    bool is_closed;    /* its ids are no longer followed, and may start new tangles */
} Tangle;

typedef VECTOR(Tangle *) Tangles;

/* Where a record was, and its number there, before it first departed or moved. */
typedef struct Origin {
    Strand *strand;
    int64 number;
} Origin;

/* Comes before the record is deleted. */
extern void tangles_note_departure(const Call *call, const RecordRow *row);
extern void tangles_note_return(const RecordRow *row, bool is_unchanged);
/* Comes once the groups have their ids, before they are written. It stays within the memory. */
extern void tangles_note_groups(const Call *call, const Groups *groups);
/* For every event, published or not. Its position is then 0. */
extern void tangles_note_event(const Call *call, Event event, int64 position);
extern void tangles_note_history(int64 id, int64 position);
/* Does nothing if the id is in no tangle. */
extern void tangles_alter(int64 id);
/* For a change of rules or subscribers, after which an entity's return is news. */
extern void tangles_keep_events(void);

/* The unaltered tangles that were touched since the last call, and have no record away. */
extern Tangles tangles_take_complete(void);
extern void tangle_add_stand_in(Tangle *tangle, int64 id);
/* For a stored record of an entity that is in a tangle. */
extern Origin record_origin(const RecordRow *row);

#endif
