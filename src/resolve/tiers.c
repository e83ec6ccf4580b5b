/*
 * To draw a sample, the holders are placed on a ring by the hash of their identities, and each is
 * compared with those within some distance of it. So the sample depends on the records alone, and
 * unlike separate buckets a ring lets equal records chain into one entity. The distance depends on
 * the tier and not on the exact count, so the sample changes only when the count crosses a tier.
 */
#include "compat.h"

#include "resolve/block_rows.h"
#include "resolve/tiers.h"

/* Each tier's most holders, in quarters of the candidate cap. Each round is five times larger. */
static const int tier_tops[] = {4, 6, 9, 13};
#define TIERS_PER_ROUND ((int)lengthof(tier_tops))

typedef struct RingPlace {
    uint64 position;
    const Holder *holder;
} RingPlace;

static int64 tier_top(int cap, Tier tier)
{
    int64 top = (int64)cap * tier_tops[tier % TIERS_PER_ROUND] / 4;

    for (int round = 0; round < tier / TIERS_PER_ROUND; round++)
        top *= 5;
    return top;
}

int hot_threshold(const Profile *profile, const Key *key)
{
    return key->max_records > 0 ? key->max_records : profile->hot_threshold;
}

Tier tier_of_count(const Profile *profile, const Key *key, int64 count)
{
    Tier tier = TIER_PLAIN;

    if (count > hot_threshold(profile, key))
        return TIER_HOT;
    while (key_is_fuzzy(key) && count > tier_top(profile->candidate_cap, tier))
        tier++;
    return tier;
}

/* How far along the ring, either way, a typical count for the tier has enough to compare. */
static uint64 sample_reach(const Profile *profile, Tier tier)
{
    int cap = profile->candidate_cap;
    uint64 compared = cap / (tier <= TIERS_PER_ROUND ? 2 : 4);
    uint64 twice_typical = tier_top(cap, tier - 1) + tier_top(cap, tier);

    return PG_UINT64_MAX / twice_typical * compared;
}

/* Counting stops once the value is known to be hot. */
static Tier count_stored_holders(Graph *graph, KeyBlock *block)
{
    if (block_is_override(block)) {
        block_read_all_rows(graph, block);
        return TIER_PLAIN;
    }

    const Profile *profile = graph->store->ontology->profile;
    const Key *key = block->value->key;
    int64 room = (int64)hot_threshold(profile, key) - block->edit.growth;
    int64 holders = block_read_rows(graph, block, room);

    return tier_of_count(profile, key, holders + block->edit.growth);
}

void block_set_tier_by_count(KeyBlock *block, const Profile *profile, int64 holders)
{
    block->stored.read = true;
    block->tier = tier_of_count(profile, block->value->key, holders);
    if (tier_is_sampled(block->tier))
        block->sample_reach = sample_reach(profile, block->tier);
}

void block_read(Graph *graph, KeyBlock *block)
{
    const Profile *profile = graph->store->ontology->profile;

    if (block->stored.read)
        return;
    block->stored.read = true;
    if (!block_is_override(block) && graph->has_hot_keys)
        block->stored.tier = hot_key_tier(graph->store, block->value->signature);
    block->tier = block->stored.tier;
    if (!graph_follows_matches(graph)) {
        /* Only the members are counted, which can show that a value is crowded but never that it is
         * not. */
        if (!block_is_override(block) && block->tier == TIER_PLAIN)
            block->tier = tier_of_count(profile, block->value->key, block->holders.count);
    } else if (block->stored.tier != TIER_HOT || block->edit.must_recount) {
        block->tier = count_stored_holders(graph, block);
    }
    if (tier_is_sampled(block->tier))
        block->sample_reach = sample_reach(profile, block->tier);
}

static bool records_overlap(const RecordNode *a, const RecordNode *b)
{
    return period_overlaps(descriptors_hull(&a->record.descriptors),
                           descriptors_hull(&b->record.descriptors));
}

uint64 ring_position(RecordNode *node)
{
    if (!node->has_ring_position)
        node->ring_position = identity_hash(&node->record.identity);
    node->has_ring_position = true;
    return node->ring_position;
}

/* Records that overlap in time are compared from twice as far as others. */
bool sample_has_pair(const KeyBlock *block, const Holder *a, const Holder *b)
{
    if (!tier_is_sampled(block->tier))
        return true;

    uint64 onward = ring_position(a->node) - ring_position(b->node);
    uint64 distance = Min(onward, -onward);

    return distance <= block->sample_reach / 2 ||
           (distance <= block->sample_reach && records_overlap(a->node, b->node));
}

static int compare_places(const void *a, const void *b)
{
    return COMPARE(((const RingPlace *)a)->position, ((const RingPlace *)b)->position);
}

void sample_visit_pairs(const KeyBlock *block, const Holders *from, const Holders *to,
                        PairVisitor visit, void *state)
{
    int count = to->count;
    bool sampled = tier_is_sampled(block->tier);
    uint64 reach = sampled ? block->sample_reach : 0;
    RingPlace *ring = palloc_extended(count * sizeof(RingPlace), MCXT_ALLOC_HUGE);

    /* Without sampling all are put at one position, so that each is within reach of all. */
    for (int i = 0; i < count; i++)
        ring[i] = (RingPlace){sampled ? ring_position(to->items[i].node) : 0, &to->items[i]};
    if (sampled)
        items_sort(ring, count, sizeof(RingPlace), compare_places);
    vector_each (holder, *from) {
        uint64 start = sampled ? ring_position(holder->node) - reach : 0;
        int first = LOWER_BOUND(i, 0, count, ring[i].position < start);

        CHECK_FOR_INTERRUPTS();
        for (int i = first; i < first + count; i++) {
            const RingPlace *place = &ring[i < count ? i : i - count];

            if (place->position - start > 2 * reach)
                break;
            if (from != to || holder < place->holder)
                visit(block, holder, place->holder, state);
        }
    }
    pfree(ring);
}
