/* A guard is a strong identifier or a unique constraint. Spans say what is held under one, and
 * when. */
#ifndef UNIRUST_GUARD_H
#define UNIRUST_GUARD_H

#include "core/packing.h"

/* During `valid`, the set of values that hashes to `values` is held under one guard. */
typedef struct Span {
    uint64 slot; /* a hash of the guard, and of the perspective if it looks at one at a time */
    uint64 values;
    Period valid;
} Span;

/* Once merged: ordered by slot and start, with no overlap in a slot. */
typedef VECTOR(Span) Spans;

/* Orders and joins the spans. False if they clash, which leaves them unusable. */
extern bool spans_merge(Spans *spans);
extern void spans_append(Spans *spans, const Spans *more);
/* The run of merged spans that have the slot, borrowed. */
extern Spans spans_of_slot(const Spans *spans, uint64 slot);
extern bool spans_clash(const Spans *a, const Spans *b);
/* Adds the periods during which the two hold different values. */
extern void spans_clash_periods(const Spans *a, const Spans *b, Periods *periods);
extern uint64 spans_hash(const Spans *spans);
/* Shortens a long history by filling the gaps between equal values. That never hides a clash. */
extern void spans_coarsen(Spans *spans);

/* With no count, so they come last in what is packed. */
extern void spans_pack(StringInfo out, const Spans *spans);
extern Spans spans_unpack(Text packed);

#endif
