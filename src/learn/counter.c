#include "compat.h"

#include <math.h>

#include "utils/memutils.h"

#include "core/threads.h"
#include "learn/counter.h"

/*
 * The hashes are dealt out to parts by their lowest bits, and wait there. One part's table fits
 * into a core's cache while its hashes are counted, and threads share the parts.
 */
#define PARTS 64
#define FIRST_SLOTS 16
#define MOST_SLOTS (64 * 1024)
#define MOST_WAITING (512 * 1024)
#define LEAST_FOR_THREADS (32 * 1024)
#define PREFETCH_DISTANCE 24

typedef struct Slot {
    uint32 hash;
    uint32 count; /* 0 where the slot is empty */
} Slot;

typedef struct CounterPart {
    Slot *slots;
    uint32 slot_count;
    uint32 used;
    uint32 exact_up_to; /* the highest hash whose count is sure to be exact */
    VECTOR(uint32) waiting;
} Part;

static inline uint32 home_of(const Part *part, uint32 hash)
{
    return hash / PARTS & (part->slot_count - 1);
}

static inline Slot *slot_of(const Part *part, uint32 hash)
{
    uint32 place = home_of(part, hash);

    while (part->slots[place].count != 0 && part->slots[place].hash != hash)
        place = (place + 1) & (part->slot_count - 1);
    return &part->slots[place];
}

Counter counter_create(void)
{
    MemoryContext memory =
        AllocSetContextCreate(CurrentMemoryContext, "unirust counter", ALLOCSET_DEFAULT_SIZES);
    Counter counter = {memory, MemoryContextAlloc(memory, PARTS * sizeof(Part))};

    for (int i = 0; i < PARTS; i++)
        counter.parts[i] = (Part){MemoryContextAllocZero(memory, FIRST_SLOTS * sizeof(Slot)),
                                  FIRST_SLOTS, .exact_up_to = PG_UINT32_MAX};
    return counter;
}

void counter_free(Counter *counter)
{
    MemoryContextDelete(counter->memory);
    *counter = (Counter){0};
}

static inline bool is_kept(const Part *part, Slot slot, uint32 forgotten)
{
    return (slot.count > forgotten) | ((slot.count > 0) & (slot.hash <= part->exact_up_to));
}

static uint32 count_kept(const Part *part, uint32 forgotten)
{
    uint32 kept = 0;

    for (uint32 i = 0; i < part->slot_count; i++)
        kept += is_kept(part, part->slots[i], forgotten);
    return kept;
}

/* Each slot that is kept is put back from an empty slot on, so that it finds those before it in
 * place. */
static void forget_lowest(Part *part)
{
    uint32 forgotten = 1;
    uint32 start = 0;

    while (count_kept(part, PG_UINT32_MAX) > MOST_SLOTS / 8)
        part->exact_up_to /= 4;
    while ((part->used = count_kept(part, forgotten)) > MOST_SLOTS / 2)
        forgotten *= 2;
    while (part->slots[start].count != 0)
        start++;
    for (uint32 i = 1; i < MOST_SLOTS; i++) {
        Slot *place = &part->slots[(start + i) % MOST_SLOTS];
        Slot slot = *place;

        *place = (Slot){0};
        if (is_kept(part, slot, forgotten))
            *slot_of(part, slot.hash) = slot;
    }
}

static inline uint32 most_used(uint32 slot_count)
{
    return slot_count / 4 * 3;
}

static void count_in_parts(void *state, int thread, int first, int end)
{
    const Counter *counter = state;

    for (int number = first; number < end; number++) {
        Part part = counter->parts[number];

        for (int i = 0; i < part.waiting.count; i++) {
            uint32 later = part.waiting.items[Min(i + PREFETCH_DISTANCE, part.waiting.count - 1)];
            Slot *slot = slot_of(&part, part.waiting.items[i]);

            __builtin_prefetch(&part.slots[home_of(&part, later)]);
            slot->hash = part.waiting.items[i];
            part.used += slot->count == 0;
            slot->count += slot->count < PG_UINT32_MAX;
            if (part.used > most_used(MOST_SLOTS))
                forget_lowest(&part);
        }
        part.waiting.count = 0;
        counter->parts[number] = part;
    }
}

/* As if all that wait were new, since a thread cannot. */
static void make_room(MemoryContext memory, Part *part)
{
    Part old = *part;

    while (part->slot_count < MOST_SLOTS &&
           part->used + part->waiting.count > most_used(part->slot_count))
        part->slot_count *= 2;
    if (part->slot_count == old.slot_count)
        return;
    part->slots = MemoryContextAllocZero(memory, part->slot_count * sizeof(Slot));
    for (uint32 i = 0; i < old.slot_count; i++)
        if (old.slots[i].count > 0)
            *slot_of(part, old.slots[i].hash) = old.slots[i];
    pfree(old.slots);
}

void counter_finish(Counter *counter)
{
    for (int i = 0; i < PARTS; i++)
        make_room(counter->memory, &counter->parts[i]);
    threads_share(counter->waiting >= LEAST_FOR_THREADS ? threads_allowed() : 1, count_in_parts,
                  counter, PARTS, 1);
    counter->waiting = 0;
}

void counter_add(Counter *counter, const Ids *hashes)
{
    MemoryContext caller = MemoryContextSwitchTo(counter->memory);

    vector_each (hash, *hashes) {
        Part *part = &counter->parts[counted_hash(*hash) % PARTS];

        vector_push(part->waiting, counted_hash(*hash));
        __builtin_prefetch(&vector_last(part->waiting) + PG_CACHE_LINE_SIZE / sizeof(uint32), true);
    }
    MemoryContextSwitchTo(caller);
    counter->waiting += hashes->count;
    if (counter->waiting >= MOST_WAITING)
        counter_finish(counter);
}

void counter_prefetch(const Counter *counter, uint64 hash)
{
    const Part *part = &counter->parts[counted_hash(hash) % PARTS];

    __builtin_prefetch(&part->slots[home_of(part, counted_hash(hash))]);
}

uint32 counter_get(const Counter *counter, uint64 hash)
{
    Assert(counter->waiting == 0);
    return slot_of(&counter->parts[counted_hash(hash) % PARTS], counted_hash(hash))->count;
}

/* How many slots have each count. Those that are inexact or over the most go to one more place. */
static void count_counts(const Part *part, uint32 most, uint32 *how_many)
{
    memset(how_many, 0, (most + 2) * sizeof(uint32));
    for (const Slot *slot = part->slots; slot < part->slots + part->slot_count; slot++)
        how_many[slot->hash <= part->exact_up_to ? Min(slot->count, most + 1) : most + 1]++;
}

const CounterTotals *counter_totals(const Counter *counter, uint32 most)
{
    CounterTotals *totals = palloc0((most + 1) * sizeof(CounterTotals));
    uint32 *how_many = palloc((most + 2) * sizeof(uint32));

    Assert(counter->waiting == 0);
    CHECK_FOR_INTERRUPTS();
    for (const Part *part = counter->parts; part < counter->parts + PARTS; part++) {
        double scale = (double)PG_UINT32_MAX / part->exact_up_to;
        uint64 holdings = 0;
        uint64 squares = 0;

        count_counts(part, most, how_many);
        for (uint64 count = 1; count <= most; count++) {
            holdings += how_many[count] * count;
            squares += how_many[count] * count * count;
            totals[count].holdings += scale * (double)holdings;
            totals[count].pairs += scale * (double)(squares - holdings) / 2;
        }
    }
    pfree(how_many);
    return totals;
}

static int count_over(const Counter *counter, uint32 limit)
{
    int over = 0;

    CHECK_FOR_INTERRUPTS();
    for (const Part *part = counter->parts; part < counter->parts + PARTS; part++)
        for (uint32 i = 0; i < part->slot_count; i++)
            over += part->slots[i].count > limit;
    return over;
}

void counter_list_common(const Counter *counter, uint32 limit, int room, CommonHashes *listed)
{
    Assert(limit >= 2 && counter->waiting == 0);
    while (count_over(counter, limit) > room)
        limit += 1 + limit / 8;
    for (const Part *part = counter->parts; part < counter->parts + PARTS; part++)
        for (const Slot *slot = part->slots; slot < part->slots + part->slot_count; slot++)
            if (slot->count > limit)
                vector_push(*listed,
                            (CommonHash){slot->hash, (uint8)lround(COMMONNESS_STEPS_PER_BIT *
                                                                   log2(slot->count / 2.0))});
}
