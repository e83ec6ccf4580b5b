/*
 * Keeping calls that write many records from deadlocking. Where two need each other's records, the
 * one whose transaction is younger undoes its work, waits for the other, and starts again. Only a
 * call that is its transaction's first write can: undoing it frees all the transaction's rows.
 */
#ifndef UNIRUST_GIVE_WAY_H
#define UNIRUST_GIVE_WAY_H

#include "link/call.h"

extern bool give_way_is_possible(const Call *call);

/* Runs `write` until it ends without having given way. It must stop once call_gives_way(). */
extern void give_way_run(Call *call, void (*write)(void *), void *state);
/*
 * Comes before that for a call of one large batch, which would lose much by giving way or waiting.
 * Its first try leaves the records that others have until last, by when they are mostly free. That
 * takes locks in any order, so it then waits only briefly for anyone, and otherwise gives way.
 */
extern void give_way_allow_holding_back(Call *call, int64 records);

/* Comes before waiting for a transaction. If true, the call must stop instead. */
extern bool give_way_to(Call *call, TransactionId holder);

/* For a call that holds back, and had better not have. It must stop, and starts again without. */
static inline void give_up_holding_back(Call *call)
{
    Assert(call->holds_back);
    call->gives_way = true;
}

static inline bool call_gives_way(const Call *call)
{
    return call->gives_way;
}

#endif
