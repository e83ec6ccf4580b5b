#include "compat.h"

#include <math.h>

#include "utils/memutils.h"

#include "learn/counter.h"

#define FIRST_SLOTS 1024
#define MOST_SLOTS (4 * 1024 * 1024)

static inline CounterSlot *slot_of(const Counter *counter, uint32 hash)
{
    uint32 place = hash & (counter->slot_count - 1);

    while (counter->slots[place].count != 0 && counter->slots[place].hash != hash)
        place = (place + 1) & (counter->slot_count - 1);
    return &counter->slots[place];
}

Counter counter_create(void)
{
    return (Counter){palloc0(FIRST_SLOTS * sizeof(CounterSlot)), FIRST_SLOTS,
                     .exact_up_to = PG_UINT32_MAX};
}

void counter_free(Counter *counter)
{
    pfree(counter->slots);
    *counter = (Counter){0};
}

static inline bool is_kept(const Counter *counter, CounterSlot slot, uint32 forgotten)
{
    return slot.count > forgotten || (slot.count > 0 && slot.hash <= counter->exact_up_to);
}

static uint32 count_kept(const Counter *counter, uint32 forgotten)
{
    uint32 kept = 0;

    CHECK_FOR_INTERRUPTS();
    for (uint32 i = 0; i < counter->slot_count; i++)
        kept += is_kept(counter, counter->slots[i], forgotten);
    return kept;
}

/* Moves to a new table, without the counts up to `forgotten`. */
static void move_slots(Counter *counter, uint32 slot_count, uint32 forgotten)
{
    Counter moved = {MemoryContextAllocZero(GetMemoryChunkContext(counter->slots),
                                            slot_count * sizeof(CounterSlot)),
                     slot_count, .exact_up_to = counter->exact_up_to};

    for (uint32 i = 0; i < counter->slot_count; i++) {
        if (!is_kept(counter, counter->slots[i], forgotten))
            continue;
        *slot_of(&moved, counter->slots[i].hash) = counter->slots[i];
        moved.used++;
    }
    counter_free(counter);
    *counter = moved;
}

static void make_room(Counter *counter)
{
    uint32 forgotten = 1;

    if (counter->slot_count < MOST_SLOTS) {
        move_slots(counter, 2 * counter->slot_count, 0);
        return;
    }
    while (count_kept(counter, PG_UINT32_MAX) > MOST_SLOTS / 8)
        counter->exact_up_to /= 4;
    while (count_kept(counter, forgotten) > MOST_SLOTS / 2)
        forgotten *= 2;
    move_slots(counter, MOST_SLOTS, forgotten);
}

void counter_add(Counter *counter, const Ids *hashes)
{
    /* Each slot is a cache miss, and these overlap. */
    vector_each (hash, *hashes)
        __builtin_prefetch(&counter->slots[counted_hash(*hash) & (counter->slot_count - 1)]);
    vector_each (hash, *hashes) {
        CounterSlot *slot = slot_of(counter, counted_hash(*hash));

        slot->hash = counted_hash(*hash);
        counter->used += slot->count == 0;
        slot->count += slot->count < PG_UINT32_MAX;
        if (counter->used > counter->slot_count / 4 * 3)
            make_room(counter);
    }
}

uint32 counter_get(const Counter *counter, uint64 hash)
{
    return slot_of(counter, counted_hash(hash))->count;
}

CounterTotals counter_totals(const Counter *counter, uint32 limit)
{
    double scale = (double)PG_UINT32_MAX / counter->exact_up_to;
    CounterTotals totals = {0};

    CHECK_FOR_INTERRUPTS();
    for (uint32 i = 0; i < counter->slot_count; i++) {
        CounterSlot slot = counter->slots[i];

        if (slot.count > limit || slot.hash > counter->exact_up_to)
            continue;
        totals.holdings += slot.count;
        totals.pairs += pairs_among(slot.count);
    }
    return (CounterTotals){scale * totals.holdings, scale * totals.pairs};
}

static int count_over(const Counter *counter, uint32 limit)
{
    int over = 0;

    CHECK_FOR_INTERRUPTS();
    for (uint32 i = 0; i < counter->slot_count; i++)
        over += counter->slots[i].count > limit;
    return over;
}

void counter_list_common(const Counter *counter, uint32 limit, int room, CommonHashes *listed)
{
    Assert(limit >= 2);
    while (count_over(counter, limit) > room)
        limit += 1 + limit / 8;
    for (uint32 i = 0; i < counter->slot_count; i++) {
        CounterSlot slot = counter->slots[i];

        if (slot.count > limit)
            vector_push(*listed, (CommonHash){slot.hash, (uint8)lround(COMMONNESS_STEPS_PER_BIT *
                                                                       log2(slot.count / 2.0))});
    }
}
