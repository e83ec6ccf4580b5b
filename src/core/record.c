#include "compat.h"

#include "core/hash.h"
#include "core/limits.h"
#include "core/packing.h"
#include "core/record.h"

/* What a packed descriptor does not share with the one before it. */
#define NEW_ATTRIBUTE 1
#define NEW_PERIOD 2

int identity_compare(const Identity *a, const Identity *b)
{
    int order = text_compare(a->entity_type, b->entity_type);

    if (order == 0)
        order = text_compare(a->perspective, b->perspective);
    return order != 0 ? order : text_compare(a->uid, b->uid);
}

Identity identity_copy(const Identity *identity)
{
    return (Identity){text_copy(identity->entity_type), text_copy(identity->perspective),
                      text_copy(identity->uid)};
}

uint64 identity_hash(const Identity *identity)
{
    return hash_text(identity->uid,
                     hash_text(identity->perspective, hash_text(identity->entity_type, 0)));
}

char *identity_label(const Identity *identity)
{
    return psprintf("%.*s:%.*s", TEXT_ARG(identity->perspective), TEXT_ARG(identity->uid));
}

char *identity_describe(const Identity *identity)
{
    return psprintf("record %.*s/%.*s/%.*s", TEXT_ARG(identity->entity_type),
                    TEXT_ARG(identity->perspective), TEXT_ARG(identity->uid));
}

static int compare_claims(const Descriptor *a, const Descriptor *b)
{
    int order = text_compare(a->attribute, b->attribute);

    return order != 0 ? order : text_compare(a->value, b->value);
}

static int compare_descriptors(const void *a, const void *b)
{
    int order = compare_claims(a, b);

    return order != 0
               ? order
               : period_compare(&((const Descriptor *)a)->valid, &((const Descriptor *)b)->valid);
}

void descriptors_canonicalize(Descriptors *descriptors)
{
    int kept = 0;

    vector_sort(*descriptors, compare_descriptors);
    vector_each (next, *descriptors) {
        Descriptor *last = &descriptors->items[Max(kept - 1, 0)];

        if (period_is_empty(next->valid))
            continue;
        if (kept > 0 && next->valid.from <= last->valid.to && compare_claims(last, next) == 0)
            last->valid = period_hull(last->valid, next->valid);
        else
            descriptors->items[kept++] = *next;
    }
    descriptors->count = kept;
}

bool descriptors_are_plain(const Descriptors *descriptors)
{
    vector_each (next, *descriptors)
        if (period_is_empty(next->valid) ||
            (next > descriptors->items && text_compare(next[-1].attribute, next->attribute) >= 0))
            return false;
    return true;
}

Descriptors descriptors_of(const Descriptors *descriptors, Text attribute)
{
    int low = LOWER_BOUND(i, 0, descriptors->count,
                          text_compare(descriptors->items[i].attribute, attribute) < 0);
    int high = low;

    while (high < descriptors->count && text_equal(descriptors->items[high].attribute, attribute))
        high++;
    return high > low ? (Descriptors){descriptors->items + low, high - low, 0} : (Descriptors){0};
}

Period descriptors_hull(const Descriptors *descriptors)
{
    Period hull = {DT_NOEND, DT_NOBEGIN};

    vector_each (descriptor, *descriptors)
        hull = period_hull(hull, descriptor->valid);
    return hull;
}

/* Adds the parts of the descriptor that lie outside `erased`. */
static void keep_outside(Descriptors *kept, Descriptor rest, const Periods *erased)
{
    for (int i = periods_first_reaching(erased, rest.valid.from, GAP_OVERLAP);
         i < erased->count && erased->items[i].from < rest.valid.to; i++) {
        CHECK_FOR_INTERRUPTS();
        vector_push(
            *kept,
            (Descriptor){rest.attribute, rest.value, {rest.valid.from, erased->items[i].from}});
        rest.valid.from = erased->items[i].to;
    }
    vector_push(*kept, rest);
    /* Cutting can multiply descriptors. The first and last piece of each may be empty, and go. */
    limit_check(kept->count / 3, MAX_DESCRIPTORS, "descriptors in a record", "");
}

Descriptors descriptors_amend(const Descriptors *stored, const Descriptors *amendment)
{
    Descriptors result = {0};
    Periods erased = {0};

    vector_each (old, *stored) {
        if (old == stored->items || !text_equal(old->attribute, old[-1].attribute)) {
            Descriptors overwriting = descriptors_of(amendment, old->attribute);

            erased.count = 0;
            vector_each (descriptor, overwriting)
                vector_push(erased, descriptor->valid);
            periods_coalesce(&erased);
        }
        keep_outside(&result, *old, &erased);
    }
    vector_each (descriptor, *amendment)
        if (descriptor->value.length > 0)
            vector_push(result, *descriptor);
    descriptors_canonicalize(&result);
    return result;
}

static void append_during(Descriptors *result, const Descriptors *source, Period during)
{
    vector_each (descriptor, *source)
        if (descriptor->value.length > 0)
            vector_push(*result, (Descriptor){descriptor->attribute, descriptor->value,
                                              period_intersection(descriptor->valid, during)});
}

Descriptors descriptors_replace_during(const Descriptors *stored, const Descriptors *current,
                                       Period during)
{
    Descriptors result = {0};

    append_during(&result, stored, (Period){DT_NOBEGIN, during.from});
    append_during(&result, current, during);
    if (during.to != DT_NOEND)
        append_during(&result, stored, (Period){during.to, DT_NOEND});
    descriptors_canonicalize(&result);
    return result;
}

Text descriptors_pack(const Descriptors *descriptors)
{
    StringInfoData out = pack_begin(32 * descriptors->count + 16);

    vector_each (next, *descriptors) {
        bool first = next == descriptors->items;
        int news = (first || !text_equal(next->attribute, next[-1].attribute) ? NEW_ATTRIBUTE : 0) |
                   (first || !period_equal(next->valid, next[-1].valid) ? NEW_PERIOD : 0);

        pack_number(&out, news);
        if (news & NEW_ATTRIBUTE)
            pack_text(&out, next->attribute);
        if (news & NEW_PERIOD)
            pack_period(&out, next->valid);
        pack_text(&out, next->value);
    }
    return pack_end(&out);
}

Descriptors descriptors_unpack(Text packed)
{
    Descriptors descriptors = {palloc(8 * sizeof(Descriptor)), 0, 8};
    Text attribute = text_of("");
    Period valid = {0};

    while (packed.length > 0) {
        uint64 news = unpack_number(&packed);

        Assert(news <= (NEW_ATTRIBUTE | NEW_PERIOD));
        if (news & NEW_ATTRIBUTE)
            attribute = unpack_text(&packed);
        if (news & NEW_PERIOD) {
            /* A copy for the call, so that `packed` can stay in registers. */
            Text rest = packed;

            valid = unpack_period(&rest);
            packed = rest;
        }

        Text value = unpack_text(&packed);

        vector_push(descriptors, (Descriptor){attribute, value, valid});
    }
    return descriptors;
}
