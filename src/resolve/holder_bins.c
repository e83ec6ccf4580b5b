#include "compat.h"

#include "port/pg_bitutils.h"
#include "utils/memutils.h"

#include "core/sorter.h"
#include "core/temp_file.h"
#include "core/threads.h"
#include "resolve/holder_bins.h"
#include "rules/facts.h"

#define BIN_BITS 9
#define BINS (1 << BIN_BITS)
#define MOST_BUCKET_BITS 16
#define MOST_PER_PAGE 4096
/* So many pages' worth of holders are dealt out at a time. */
#define PAGES_PER_HAND 32
#define LEAST_FOR_THREAD 2048
#define PREFETCH_DISTANCE 64

typedef struct Bin {
    int last_page; /* of its full ones, which are in the file */
    int pages;
    int rest; /* the holders in its page in memory */
} Bin;

/* What a thread works on while it deals out a hand. */
typedef struct Dealing {
    TempFile *file;
    int per_page;
    BinnedHolders hand;
    Ints pages_before; /* for each in the file, that of its bin */
    Bin bins[BINS];
    BinnedHolder pages[FLEXIBLE_ARRAY_MEMBER]; /* one for each bin */
} Dealing;

/* Likewise, while it sorts a bin. */
typedef struct Sorting {
    const int64 *entity_ids;
    int same_bits; /* at the top of all their low halves */
    BinnedHolders loaded;
    BinnedHolders sorted;
    Ints bucket_ends;
} Sorting;

struct HolderBins {
    MemoryContext memory;
    int per_page;
    BinnedHolders hand;
    TempFile file;
    Dealing *dealing; /* NULL if one hand has held them all, which then is the only bin */
    /* While they are read. */
    int next_bin;
    BinnedHolders given; /* to the reader */
    Sorting sorting;     /* the bin after that */
};

/* These rise with the low half. */
static inline uint32 bits_after(const BinnedHolder *holder, int skipped, int bits)
{
    return (uint32)((uint64)(holder->low_half ^ PG_INT64_MIN) << skipped >> (64 - bits));
}

HolderBins *holder_bins_create(void)
{
    MemoryContext memory =
        AllocSetContextCreate(CurrentMemoryContext, "unirust bins", ALLOCSET_DEFAULT_SIZES);
    HolderBins *bins = MemoryContextAlloc(memory, sizeof(HolderBins));
    int fitting = sorter_memory_bytes() / BINS / (int)sizeof(BinnedHolder);

    *bins = (HolderBins){memory, Min(fitting, MOST_PER_PAGE), .file = temp_file_begin()};
    return bins;
}

static inline int page_bytes(const Dealing *dealing)
{
    return dealing->per_page * (int)sizeof(BinnedHolder);
}

static inline BinnedHolder *page_of(Dealing *dealing, const Bin *bin)
{
    return &dealing->pages[(bin - dealing->bins) * dealing->per_page];
}

static void write_page(Dealing *dealing, Bin *bin)
{
    int page = dealing->pages_before.count++;

    temp_file_write_at(dealing->file, (off_t)page * page_bytes(dealing),
                       (Text){(const char *)page_of(dealing, bin), page_bytes(dealing)});
    dealing->pages_before.items[page] = bin->last_page;
    *bin = (Bin){page, bin->pages + 1};
}

static void deal_hand(void *state, int thread, int first, int end)
{
    Dealing *dealing = state;

    vector_each (holder, dealing->hand) {
        Bin *bin = &dealing->bins[bits_after(holder, 0, BIN_BITS)];

        page_of(dealing, bin)[bin->rest++] = *holder;
        if (bin->rest == dealing->per_page)
            write_page(dealing, bin);
    }
}

static Dealing *dealing_create(HolderBins *bins)
{
    Dealing *dealing = palloc(sizeof(Dealing) + (Size)BINS * bins->per_page * sizeof(BinnedHolder));

    *dealing = (Dealing){&bins->file, bins->per_page};
    return dealing;
}

static void start_dealing(HolderBins *bins)
{
    MemoryContext caller = MemoryContextSwitchTo(bins->memory);

    temp_file_take_back(&bins->file);
    if (bins->dealing == NULL)
        bins->dealing = dealing_create(bins);

    Dealing *dealing = bins->dealing;
    Ints *pages = &dealing->pages_before;
    BinnedHolders dealt = dealing->hand;

    /* The thread cannot grow the vector, so it is given room for a page of each bin too. */
    while (pages->capacity < pages->count + PAGES_PER_HAND + BINS)
        pages->items = vector_grow(pages->items, pages->capacity, &pages->capacity, sizeof(int));
    dealing->hand = bins->hand;
    bins->hand = dealt;
    bins->hand.count = 0;
    MemoryContextSwitchTo(caller);
    temp_file_lend(&bins->file, bins->file.size + dealing->hand.count * (off_t)sizeof(BinnedHolder),
                   deal_hand, dealing);
}

void holder_bins_put(HolderBins *bins, const BinnedHolder *holder, const Ids *keys,
                     uint64 type_hash)
{
    MemoryContext caller = MemoryContextSwitchTo(bins->memory);

    vector_each (key, *keys) {
        if (bins->hand.count == PAGES_PER_HAND * bins->per_page)
            start_dealing(bins);
        vector_push(bins->hand, *holder);
        vector_last(bins->hand).low_half = (int64)model_key_signature(type_hash, *key).low;
    }
    MemoryContextSwitchTo(caller);
}

static void load_bin(Dealing *dealing, const Bin *bin, BinnedHolders *loaded)
{
    int64 count = (int64)bin->pages * dealing->per_page + bin->rest;

    if (count > PG_INT32_MAX / 2)
        ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
                errmsg("too many key values to sort"));
    vector_make_room(*loaded, (int)count + 1);
    loaded->count = (int)count;

    /* Filled from the end, it has the holders in the order in which they came. */
    BinnedHolder *next = memcpy(loaded->items + count - bin->rest, page_of(dealing, bin),
                                bin->rest * sizeof(BinnedHolder));

    for (int i = 0, page = bin->last_page; i < bin->pages;
         i++, page = dealing->pages_before.items[page]) {
        next -= dealing->per_page;
        temp_file_read(dealing->file, (off_t)page * page_bytes(dealing), next, page_bytes(dealing));
    }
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
                                  const Sorting *sorting)
{
    if (a->low_half != b->low_half)
        return a->low_half < b->low_half ? -1 : 1;
    if (a->type != b->type)
        return a->type < b->type ? -1 : 1;
    return sorting->entity_ids != NULL ? COMPARE(a->entity_id, b->entity_id) : 0;
}

#define ST_SORT sort_holders
#define ST_ELEMENT_TYPE BinnedHolder
#define ST_COMPARE_ARG_TYPE Sorting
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
    Sorting *sorting = state;
    int count = sorting->loaded.count;
    int skipped = sorting->same_bits;
    int bits = bucket_bits(count);
    int *ends = memset(sorting->bucket_ends.items, 0, ((1 << bits) + 1) * sizeof(int));
    BinnedHolder *sorted = sorting->sorted.items;

    if (sorting->entity_ids != NULL)
        find_entities(&sorting->loaded, sorting->entity_ids);
    vector_each (holder, sorting->loaded)
        ends[bits_after(holder, skipped, bits) + 1]++;
    for (int i = 0; i < 1 << bits; i++)
        ends[i + 1] += ends[i];
    vector_each (holder, sorting->loaded)
        sorted[ends[bits_after(holder, skipped, bits)]++] = *holder;
    for (int i = 1; i < count; i++) {
        if (compare_holders(&sorted[i - 1], &sorted[i], sorting) <= 0)
            continue;

        uint32 bucket = bits_after(&sorted[i], skipped, bits);
        int start = bucket > 0 ? ends[bucket - 1] : 0;

        sort_holders(sorted + start, ends[bucket] - start, sorting);
        i = ends[bucket];
    }
}

static void start_next_bin(HolderBins *bins)
{
    MemoryContext caller = MemoryContextSwitchTo(bins->memory);
    Sorting *sorting = &bins->sorting;

    sorting->loaded.count = 0;
    if (bins->dealing == NULL && bins->next_bin++ == 0)
        sorting->loaded = bins->hand;
    while (bins->dealing != NULL && bins->next_bin < BINS && sorting->loaded.count == 0)
        load_bin(bins->dealing, &bins->dealing->bins[bins->next_bin++], &sorting->loaded);

    int count = sorting->loaded.count;

    vector_make_room(sorting->sorted, count);
    vector_make_room(sorting->bucket_ends, (1 << bucket_bits(count + 1)) + 1);
    sorting->sorted.count = count;
    MemoryContextSwitchTo(caller);
    /* Until there are entities, the other cores are busy comparing. */
    bool is_for_thread = sorting->entity_ids != NULL && count >= LEAST_FOR_THREAD;

    if (count > 0)
        threads_start(is_for_thread ? threads_allowed() : 1, sort_loaded, sorting, 1, 1);
}

void holder_bins_rewind(HolderBins *bins, const int64 *entity_ids)
{
    if (bins->dealing != NULL && bins->hand.count > 0)
        start_dealing(bins);
    temp_file_take_back(&bins->file);
    bins->sorting.entity_ids = entity_ids;
    bins->sorting.same_bits = bins->dealing != NULL ? BIN_BITS : 0;
    bins->next_bin = 0;
    start_next_bin(bins);
}

BinnedHolders holder_bins_next(HolderBins *bins)
{
    BinnedHolders spare = bins->given;

    threads_wait(&bins->sorting);
    bins->given = bins->sorting.sorted;
    bins->sorting.sorted = spare;
    start_next_bin(bins);
    return (BinnedHolders){bins->given.items, bins->given.count};
}

void holder_bins_end(HolderBins *bins)
{
    temp_file_end(&bins->file);
    MemoryContextDelete(bins->memory);
}
