#include "compat.h"

#include "port/pg_bitutils.h"
#include "utils/memutils.h"

#include "core/sorter.h"
#include "core/temp_file.h"
#include "core/threads.h"
#include "resolve/holder_bins.h"

#define BIN_BITS 9
#define BINS (1 << BIN_BITS)
#define MOST_BUCKET_BITS 16
#define MOST_PER_PAGE 4096
#define LEAST_FOR_THREAD 2048
#define PREFETCH_DISTANCE 64

typedef struct Bin {
    Ids pages;          /* where in the file its full ones are */
    BinnedHolders rest; /* at most a page */
} Bin;

struct HolderBins {
    MemoryContext memory;
    int per_page;
    TempFile file;
    Bin bins[BINS];
    /* While they are read. */
    const int64 *entity_ids;
    int next_bin;
    BinnedHolders given; /* to the reader */
    /* For the bin after that, which a thread sorts meanwhile. */
    BinnedHolders loaded;
    BinnedHolders sorted;
    Ints bucket_ends;
};

/* These rise with the low half as a signed number. */
static inline uint32 top_bits(Hash128 signature, int bits)
{
    return (uint32)((signature.low ^ (uint64)PG_INT64_MIN) >> (64 - bits));
}

HolderBins *holder_bins_create(void)
{
    MemoryContext memory =
        AllocSetContextCreate(CurrentMemoryContext, "unirust bins", ALLOCSET_DEFAULT_SIZES);
    HolderBins *bins = MemoryContextAllocZero(memory, sizeof(HolderBins));
    uint32 fitting = sorter_memory_bytes() / BINS / sizeof(BinnedHolder);

    bins->memory = memory;
    /* A vector doubles as it grows. */
    bins->per_page = (int)pg_prevpower2_32(Min(fitting, MOST_PER_PAGE));
    bins->file = temp_file_begin();
    return bins;
}

static inline int page_bytes(const HolderBins *bins)
{
    return bins->per_page * (int)sizeof(BinnedHolder);
}

void holder_bins_put(HolderBins *bins, Hash128 signature, const BinnedHolder *holder)
{
    MemoryContext caller = MemoryContextSwitchTo(bins->memory);
    Bin *bin = &bins->bins[top_bits(signature, BIN_BITS)];

    if (bin->rest.count == bins->per_page) {
        vector_push(bin->pages, bins->file.size);
        temp_file_append(&bins->file, (Text){(const char *)bin->rest.items, page_bytes(bins)});
        bin->rest.count = 0;
    }
    vector_push(bin->rest, *holder);
    vector_last(bin->rest).signature.low = signature.low;
    vector_last(bin->rest).signature.high = signature.high;
    __builtin_prefetch(&vector_last(bin->rest) + PG_CACHE_LINE_SIZE / sizeof(BinnedHolder), true);
    MemoryContextSwitchTo(caller);
}

static void load(HolderBins *bins, const Bin *bin)
{
    int64 count = (int64)bin->pages.count * bins->per_page + bin->rest.count;

    if (count > PG_INT32_MAX / 2)
        ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
                errmsg("too many key values to sort"));
    vector_make_room(bins->loaded, (int)count);
    bins->loaded.count = (int)count;

    BinnedHolder *next = bins->loaded.items;

    vector_each (page, bin->pages) {
        temp_file_read(&bins->file, *page, next, page_bytes(bins));
        next += bins->per_page;
    }
    memcpy(next, bin->rest.items, bin->rest.count * sizeof(BinnedHolder));
}

static void find_entities(BinnedHolders *holders, const int64 *entity_ids)
{
    for (int i = 0; i < holders->count; i++) {
        __builtin_prefetch(
            &entity_ids[holders->items[Min(i + PREFETCH_DISTANCE, holders->count - 1)].rank]);
        holders->items[i].entity_id = entity_ids[holders->items[i].rank];
    }
}

static inline int compare_holders(const BinnedHolder *a, const BinnedHolder *b,
                                  const HolderBins *bins)
{
    if (a->signature.low != b->signature.low)
        return a->signature.low < b->signature.low ? -1 : 1;
    if (a->signature.high != b->signature.high)
        return a->signature.high < b->signature.high ? -1 : 1;
    return bins->entity_ids != NULL ? COMPARE(a->entity_id, b->entity_id) : 0;
}

#define ST_SORT sort_holders
#define ST_ELEMENT_TYPE BinnedHolder
#define ST_COMPARE_ARG_TYPE HolderBins
#define ST_COMPARE compare_holders
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

static int bucket_bits(int holders)
{
    return Min(pg_leftmost_one_pos32(holders) + 2, MOST_BUCKET_BITS);
}

/* Deals the holders out again by their next bits, after which few are out of order. */
static void sort_loaded(void *state, int thread, int first, int end)
{
    HolderBins *bins = state;
    int count = bins->loaded.count;
    int bits = bucket_bits(count);
    int buckets = 1 << bits;
    int *ends = memset(bins->bucket_ends.items, 0, (buckets + 1) * sizeof(int));
    BinnedHolder *sorted = bins->sorted.items;

    if (bins->entity_ids != NULL)
        find_entities(&bins->loaded, bins->entity_ids);
    vector_each (holder, bins->loaded)
        ends[(top_bits(holder->signature, BIN_BITS + bits) & (buckets - 1)) + 1]++;
    for (int i = 0; i < buckets; i++)
        ends[i + 1] += ends[i];
    vector_each (holder, bins->loaded)
        sorted[ends[top_bits(holder->signature, BIN_BITS + bits) & (buckets - 1)]++] = *holder;
    for (int i = 1; i < count; i++) {
        if (compare_holders(&sorted[i - 1], &sorted[i], bins) <= 0)
            continue;

        int bucket = (int)top_bits(sorted[i].signature, BIN_BITS + bits) & (buckets - 1);
        int start = bucket > 0 ? ends[bucket - 1] : 0;

        sort_holders(sorted + start, ends[bucket] - start, bins);
        i = ends[bucket];
    }
}

static void start_next_bin(HolderBins *bins)
{
    bins->sorted.count = 0;
    while (bins->next_bin < BINS && bins->bins[bins->next_bin].rest.count == 0)
        bins->next_bin++;
    if (bins->next_bin == BINS)
        return;

    MemoryContext caller = MemoryContextSwitchTo(bins->memory);

    load(bins, &bins->bins[bins->next_bin++]);

    int count = bins->loaded.count;

    vector_make_room(bins->sorted, count);
    vector_make_room(bins->bucket_ends, (1 << bucket_bits(count)) + 1);
    bins->sorted.count = count;
    MemoryContextSwitchTo(caller);
    threads_start(count >= LEAST_FOR_THREAD ? threads_allowed() : 1, sort_loaded, bins, 1, 1);
}

void holder_bins_rewind(HolderBins *bins, const int64 *entity_ids)
{
    bins->entity_ids = entity_ids;
    bins->next_bin = 0;
    start_next_bin(bins);
}

BinnedHolders holder_bins_next(HolderBins *bins)
{
    BinnedHolders spare = bins->given;

    threads_wait(bins);
    bins->given = bins->sorted;
    bins->sorted = spare;
    start_next_bin(bins);
    return (BinnedHolders){bins->given.items, bins->given.count};
}

void holder_bins_end(HolderBins *bins)
{
    temp_file_end(&bins->file);
    MemoryContextDelete(bins->memory);
}
