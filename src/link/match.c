#include "compat.h"

#include "link/match.h"

/* Each tier's top, in quarters of the candidate cap. They repeat at five times the size. */
static const int tier_tops[] = {4, 6, 9, 13};
#define TIERS_PER_ROUND ((int)lengthof(tier_tops))

/* A holder's place on the ring that samples are drawn from. */
typedef struct Place {
    uint64 position;
    const Holder *holder;
} Place;

static int64 tier_top(int cap, int tier)
{
    int64 top = (int64)cap * tier_tops[tier % TIERS_PER_ROUND] / 4;

    for (int round = 0; round < tier / TIERS_PER_ROUND; round++)
        top *= 5;
    return top;
}

int match_hot_threshold(const Ontology *ontology, const Key *key)
{
    return key->max_records > 0 ? key->max_records : ontology->profile->hot_threshold;
}

int match_tier(const Ontology *ontology, const Key *key, int64 count)
{
    int tier = TIER_PLAIN;

    if (count > match_hot_threshold(ontology, key))
        return TIER_HOT;
    while (key_is_fuzzy(key) && count > tier_top(ontology->profile->candidate_cap, tier))
        tier++;
    return tier;
}

/*
 * Records lie on a ring by the hash of their identities, and are compared with those within this
 * distance. Unlike buckets, a ring lets equal records chain into one entity.
 */
static uint64 sample_reach(const KeyBlock *block)
{
    int cap = block->profile->candidate_cap;
    uint64 compared = cap / (block->tier <= TIERS_PER_ROUND ? 2 : 4);
    uint64 twice_typical = tier_top(cap, block->tier - 1) + tier_top(cap, block->tier);

    return PG_UINT64_MAX / twice_typical * compared;
}

static bool records_overlap(const RecordNode *a, const RecordNode *b)
{
    return period_overlaps(descriptors_hull(&a->record.descriptors),
                           descriptors_hull(&b->record.descriptors));
}

static uint64 ring_position(RecordNode *node)
{
    if (node->position == 0)
        node->position = identity_hash(&node->record.identity);
    return node->position;
}

bool match_is_sampled(const KeyBlock *block, const Holder *a, const Holder *b)
{
    if (block->tier <= TIER_PLAIN)
        return true;

    uint64 onward = ring_position(a->node) - ring_position(b->node);
    uint64 distance = Min(onward, -onward);
    uint64 reach = sample_reach(block);

    return distance <= reach / 2 || (distance <= reach && records_overlap(a->node, b->node));
}

static bool condition_holds(const Key *key, int condition, RecordNode *a, RecordNode *b)
{
    const Comparands *left = facts_comparands(&a->facts, key, condition);
    const Comparands *right = facts_comparands(&b->facts, key, condition);

    vector_each (one, *left) {
        CHECK_FOR_INTERRUPTS();
        vector_each (other, *right)
            if (similarity_reaches(*one, *other, key->conditions.items[condition].threshold))
                return true;
    }
    return false;
}

bool match_conditions_hold(const Key *key, RecordNode *a, RecordNode *b)
{
    int missing = key_conditions_needed(key);

    for (int i = 0; missing > 0 && key->conditions.count - i >= missing; i++)
        missing -= condition_holds(key, i, a, b);
    return missing == 0;
}

bool match_holds_unless_isolated(const KeyBlock *block, const Holder *a, const Holder *b)
{
    const Key *key = block->value->key;

    return block_links(block) &&
           periods_meet(&a->value->periods, &b->value->periods, key_gap(key)) &&
           match_is_sampled(block, a, b) && match_conditions_hold(key, a->node, b->node);
}

bool match_holds(const KeyBlock *block, const Holder *a, const Holder *b)
{
    return !a->node->isolated && !b->node->isolated && match_holds_unless_isolated(block, a, b);
}

static int compare_places(const void *a, const void *b)
{
    return COMPARE(((const Place *)a)->position, ((const Place *)b)->position);
}

static int first_place_from(const Place *places, int count, uint64 position)
{
    return LOWER_BOUND(i, 0, count, places[i].position < position);
}

void match_visit_pairs(const KeyBlock *block, const Holders *from, const Holders *to,
                       void (*visit)(const KeyBlock *, const Holder *, const Holder *, void *),
                       void *state)
{
    int count = to->count;
    bool sampled = block->tier > TIER_PLAIN;
    uint64 reach = sampled ? sample_reach(block) : 0;
    Place *places = palloc_extended(count * sizeof(Place), MCXT_ALLOC_HUGE);

    /* Unsampled, all are in one place. */
    for (int i = 0; i < count; i++)
        places[i] = (Place){sampled ? ring_position(to->items[i].node) : 0, &to->items[i]};
    if (sampled)
        items_sort(places, count, sizeof(Place), compare_places);
    vector_each (holder, *from) {
        uint64 start = sampled ? ring_position(holder->node) - reach : 0;
        int first = first_place_from(places, count, start);

        CHECK_FOR_INTERRUPTS();
        for (int i = first; i < first + count; i++) {
            const Place *place = &places[i < count ? i : i - count];

            if (place->position - start > 2 * reach)
                break;
            if (from != to || holder < place->holder)
                visit(block, holder, place->holder, state);
        }
    }
    pfree(places);
}

bool match_cannot_link(const RecordNode *a, const RecordNode *b)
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

static bool clashes_with_unit(const Spans *outsider, const Nodes *unit, uint64 slot)
{
    if (unit == NULL)
        return true;
    vector_each (member, *unit) {
        Spans held = spans_of_slot(&(*member)->facts.guards, slot);

        if (held.count > 0 && !spans_clash(outsider, &held))
            return false;
    }
    return true;
}

bool match_clash_in_slot(const RecordNode *a, const RecordNode *b, uint64 slot)
{
    Spans left = spans_of_slot(&a->facts.guards, slot);
    Spans right = spans_of_slot(&b->facts.guards, slot);

    return (a->unit == NULL || a->unit != b->unit) && spans_clash(&left, &right) &&
           clashes_with_unit(&left, b->unit, slot) && clashes_with_unit(&right, a->unit, slot);
}

bool match_clash(const RecordNode *a, const RecordNode *b)
{
    if (match_cannot_link(a, b))
        return true;
    if (a->unit == NULL && b->unit == NULL)
        return spans_clash(&a->facts.guards, &b->facts.guards);
    vector_each (span, a->facts.guards)
        if ((span == a->facts.guards.items || span->slot != span[-1].slot) &&
            match_clash_in_slot(a, b, span->slot))
            return true;
    return false;
}

/* The first of the block's witnesses in a later camp. */
static int camp_end(const Holders *witnesses, int camp)
{
    return LOWER_BOUND(i, 0, witnesses->count, witnesses->items[i].node->camp <= camp);
}

/* A record that `a` matches on the key, and that clashes with `b` but not with `a`. */
static RecordNode *rival_through(const Key *key, RecordNode *a, RecordNode *b)
{
    for (int i = 0; b->camp != 0 && i < a->facts.key_values.count; i++) {
        Holder own = {a, &a->facts.key_values.items[i]};
        const KeyBlock *block = a->blocks[i];

        for (int j = 0; own.value->key == key && j < block->witnesses.count; j++) {
            const Holder *witness = &block->witnesses.items[j];

            if (witness->node->camp == b->camp)
                j = camp_end(&block->witnesses, b->camp) - 1;
            else if (witness->node != a && !match_clash(witness->node, a) &&
                     match_clash(witness->node, b) && match_holds(block, &own, witness))
                return witness->node;
        }
    }
    return NULL;
}

RecordNode *match_rival(const Key *key, RecordNode *a, RecordNode *b)
{
    CHECK_FOR_INTERRUPTS();
    if (a->guard_hash == b->guard_hash && node_is_plain(a) && node_is_plain(b))
        return NULL;

    RecordNode *rival = rival_through(key, a, b);

    return rival != NULL ? rival : rival_through(key, b, a);
}
