#include "compat.h"

#include "resolve/clash.h"

bool clash_by_cannot_link(const RecordNode *a, const RecordNode *b)
{
    if (!a->has_cannot_link || !b->has_cannot_link || a == b)
        return false;
    for (int i = 0; i < a->facts.key_values.count; i++)
        if (a->facts.key_values.items[i].override == OVERRIDE_CANNOT_LINK)
            vector_each (holder, a->blocks[i]->holders)
                if (holder->node == b)
                    return true;
    return false;
}

/* An outsider clashes with must-linked records only if it clashes with all that have a value. */
static bool clashes_with_all(const Spans *outsider, const Nodes *must_linked, uint64 slot)
{
    if (must_linked == NULL)
        return true;
    vector_each (node, *must_linked) {
        Spans held = spans_of_slot(&(*node)->facts.guards, slot);

        if (held.count > 0 && !spans_clash(outsider, &held))
            return false;
    }
    return true;
}

static bool clash_in_slot(const RecordNode *a, const RecordNode *b, uint64 slot)
{
    Spans left = spans_of_slot(&a->facts.guards, slot);
    Spans right = spans_of_slot(&b->facts.guards, slot);

    return (a->must_linked == NULL || a->must_linked != b->must_linked) &&
           spans_clash(&left, &right) && clashes_with_all(&left, b->must_linked, slot) &&
           clashes_with_all(&right, a->must_linked, slot);
}

void clash_add_periods(const RecordNode *a, const RecordNode *b, uint64 slot, Periods *periods)
{
    Spans held = spans_of_slot(&a->facts.guards, slot);

    if (clash_in_slot(a, b, slot))
        spans_clash_periods(&held, &b->facts.guards, periods);
}

bool clash(const RecordNode *a, const RecordNode *b)
{
    Assert(a->member && b->member);
    if (clash_by_cannot_link(a, b))
        return true;
    if (a->must_linked == NULL && b->must_linked == NULL)
        return spans_clash(&a->facts.guards, &b->facts.guards);
    vector_each (span, a->facts.guards)
        if ((span == a->facts.guards.items || span->slot != span[-1].slot) &&
            clash_in_slot(a, b, span->slot))
            return true;
    return false;
}
