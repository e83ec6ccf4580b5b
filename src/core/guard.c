#include "compat.h"

#include "core/guard.h"
#include "core/hash.h"

#define COARSEN_ABOVE 32

static int compare_spans(const void *a, const void *b)
{
    const Span *left = a;
    const Span *right = b;

    return left->slot != right->slot ? COMPARE(left->slot, right->slot)
                                     : period_compare(&left->valid, &right->valid);
}

/* Joins ordered spans of one value that are within `gap`. False on a clash. */
static bool join_spans(Spans *spans, int64 gap)
{
    int kept = 0;

    vector_each (next, *spans) {
        Span *last = &spans->items[Max(kept - 1, 0)];

        if (kept > 0 && last->slot == next->slot) {
            if (last->values != next->values && next->valid.from < last->valid.to)
                return false;
            if (last->values == next->values &&
                period_reaches(last->valid.to, next->valid.from, gap)) {
                last->valid = period_hull(last->valid, next->valid);
                continue;
            }
        }
        spans->items[kept++] = *next;
    }
    spans->count = kept;
    return true;
}

bool spans_merge(Spans *spans)
{
    vector_sort(*spans, compare_spans);
    return join_spans(spans, 0);
}

void spans_coarsen(Spans *spans)
{
    if (spans->count > COARSEN_ABOVE)
        join_spans(spans, PG_INT64_MAX);
}

void spans_append(Spans *spans, const Spans *more)
{
    vector_each (span, *more)
        vector_push(*spans, *span);
}

/* The first span that is in a later slot, or in this one and ends after `instant`. */
static int first_after(const Spans *spans, uint64 slot, TimestampTz instant)
{
    const Span *items = spans->items;

    return LOWER_BOUND(i, 0, spans->count,
                       items[i].slot < slot ||
                           (items[i].slot == slot && items[i].valid.to <= instant));
}

Spans spans_of_slot(const Spans *spans, uint64 slot)
{
    int first = first_after(spans, slot, DT_NOBEGIN);
    int count = first_after(spans, slot, DT_NOEND) - first;

    return count > 0 ? (Spans){spans->items + first, count, 0} : (Spans){0};
}

/* With nowhere to put the periods, stops at the first. */
static bool find_clashes(const Spans *a, const Spans *b, Periods *periods)
{
    if (a->count > b->count)
        return find_clashes(b, a, periods);
    vector_each (span, *a) {
        for (int i = first_after(b, span->slot, span->valid.from); i < b->count; i++) {
            const Span *other = &b->items[i];

            if (other->slot != span->slot || other->valid.from >= span->valid.to)
                break;
            if (other->values == span->values)
                continue;
            if (periods == NULL)
                return true;
            vector_push(*periods, period_intersection(span->valid, other->valid));
        }
    }
    return false;
}

bool spans_clash(const Spans *a, const Spans *b)
{
    return find_clashes(a, b, NULL);
}

void spans_clash_periods(const Spans *a, const Spans *b, Periods *periods)
{
    find_clashes(a, b, periods);
}

uint64 spans_hash(const Spans *spans)
{
    uint64 hash = 0;

    vector_each (span, *spans)
        hash = hash_chain(hash_chain(hash_chain(hash, span->slot), span->values),
                          hash_chain(span->valid.from, span->valid.to));
    return hash;
}

void spans_pack(StringInfo out, const Spans *spans)
{
    vector_each (span, *spans) {
        pack_hash(out, span->slot);
        pack_hash(out, span->values);
        pack_period(out, span->valid);
    }
}

Spans spans_unpack(Text packed)
{
    Spans spans = {0};

    while (packed.length > 0) {
        Span span;

        span.slot = unpack_hash(&packed);
        span.values = unpack_hash(&packed);
        span.valid = unpack_period(&packed);
        vector_push(spans, span);
    }
    return spans;
}
