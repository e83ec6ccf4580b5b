/* Each memoryful is sorted and written out as a run, and reading merges all the runs at once. */
#include "compat.h"

#include "port/pg_bitutils.h"
#include "port/pg_bswap.h"
#include "utils/memutils.h"

#include "core/packing.h"
#include "core/sorter.h"
#include "core/temp_file.h"

#define LEAST_MEMORY_KB 256
#define MOST_MEMORY_KB (256 * 1024)
#define WRITE_BYTES (256 * 1024)
#define PREFETCH_DISTANCE 24
#define LEAST_FOR_BUCKETS 256
#define MOST_BUCKET_BITS 17
#define LEAST_READ_BYTES (16 * 1024)
/* In the file an item follows its key and length. */
#define HEADER_BYTES ((int)(sizeof(int64) + sizeof(int)))

typedef struct Entry {
    int64 key;
    int offset; /* in Sorter.bytes */
    int length;
} Entry;

typedef struct Run {
    off_t start;
    off_t end;
    /* While it is read. */
    off_t unread;
    StringInfoData buffer;
    SortedItem item;
} Run;

/* With a copy of its item's key, which decides nearly every comparison. */
typedef struct RunHead {
    int64 key;
    Run *run;
} RunHead;

struct Sorter {
    MemoryContext memory;
    int budget;
    bool is_by_bytes;
    /* The items that are not in the file. */
    StringInfoData bytes;
    VECTOR(Entry) entries;
    int next_entry;
    SortedItem current;
    /* Those that are. */
    TempFile file;
    VECTOR(Run) runs;
    RunHead *heap; /* of the runs that have an item, with the least on top */
    int heap_count;
};

static inline Text bytes_of(const Sorter *sorter, const Entry *entry)
{
    return (Text){sorter->bytes.data + entry->offset, entry->length};
}

/* Once the entries are sorted, each one's bytes are a cache miss. */
static inline void prefetch_after(const Sorter *sorter, const Entry *entry)
{
    if (&vector_last(sorter->entries) - entry < PREFETCH_DISTANCE)
        return;

    Text later = bytes_of(sorter, entry + PREFETCH_DISTANCE);

    __builtin_prefetch(later.data);
    __builtin_prefetch(later.data + later.length / 2);
    __builtin_prefetch(later.data + later.length);
}

static inline int compare_entries(const Entry *a, const Entry *b, const Sorter *sorter)
{
    if (a->key != b->key)
        return a->key < b->key ? -1 : 1;
    return sorter->is_by_bytes ? text_compare(bytes_of(sorter, a), bytes_of(sorter, b))
                               : a->offset - b->offset;
}

#define ST_SORT sort_entries
#define ST_ELEMENT_TYPE Entry
#define ST_COMPARE_ARG_TYPE Sorter
#define ST_COMPARE compare_entries
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

/* Deals the entries out by the top bits in which their keys differ, leaving many small sorts. */
static void sort_by_buckets(Sorter *sorter, int64 least, int64 most)
{
    int count = sorter->entries.count;
    int bits = Min(pg_leftmost_one_pos32(count) - 1, MOST_BUCKET_BITS);
    int shift = Max(pg_leftmost_one_pos64(((uint64)most - (uint64)least) | 1) + 1 - bits, 0);
    int *ends = palloc0(((1 << bits) + 1) * sizeof(int));
    Entry *dealt = palloc(count * sizeof(Entry));

    vector_each (entry, sorter->entries)
        ends[(((uint64)entry->key - (uint64)least) >> shift) + 1]++;
    for (int i = 0; i < 1 << bits; i++)
        ends[i + 1] += ends[i];
    vector_each (entry, sorter->entries)
        dealt[ends[((uint64)entry->key - (uint64)least) >> shift]++] = *entry;
    for (int i = 0, start = 0; i < 1 << bits; start = ends[i++])
        if (ends[i] - start > 1)
            sort_entries(dealt + start, ends[i] - start, sorter);
    memcpy(sorter->entries.items, dealt, count * sizeof(Entry));
    pfree(dealt);
    pfree(ends);
}

static void sort_in_memory(Sorter *sorter)
{
    int64 least = PG_INT64_MAX;
    int64 most = PG_INT64_MIN;
    bool keys_rise = true;

    vector_each (entry, sorter->entries) {
        keys_rise &= entry->key >= most;
        least = Min(least, entry->key);
        most = Max(most, entry->key);
    }
    if (!keys_rise && sorter->entries.count >= LEAST_FOR_BUCKETS)
        sort_by_buckets(sorter, least, most);
    else if (!keys_rise || (sorter->is_by_bytes && sorter->entries.count > 0))
        sort_entries(sorter->entries.items, sorter->entries.count, sorter);
}

int sorter_memory_bytes(void)
{
    return Min(Max(maintenance_work_mem / 4, LEAST_MEMORY_KB), MOST_MEMORY_KB) * 1024;
}

Sorter *sorter_create(void)
{
    MemoryContext memory =
        AllocSetContextCreate(CurrentMemoryContext, "unirust sorter", ALLOCSET_DEFAULT_SIZES);
    MemoryContext caller = MemoryContextSwitchTo(memory);
    Sorter *sorter = palloc0(sizeof(Sorter));

    sorter->memory = memory;
    sorter->file = temp_file_begin();
    sorter->budget = sorter_memory_bytes();
    initStringInfo(&sorter->bytes);
    MemoryContextSwitchTo(caller);
    return sorter;
}

static void write_pending(Sorter *sorter, StringInfo pending)
{
    temp_file_append(&sorter->file, pack_end(pending));
    resetStringInfo(pending);
}

static void write_run(Sorter *sorter)
{
    MemoryContext caller = MemoryContextSwitchTo(sorter->memory);
    off_t start = sorter->file.size;
    StringInfoData pending;

    initStringInfo(&pending);
    sort_in_memory(sorter);
    vector_each (entry, sorter->entries) {
        char *next = pack_room(&pending, HEADER_BYTES + entry->length);

        prefetch_after(sorter, entry);
        memcpy(next, &entry->key, sizeof(int64));
        memcpy(next + sizeof(int64), &entry->length, sizeof(int));
        memcpy(next + HEADER_BYTES, sorter->bytes.data + entry->offset, entry->length);
        if (pending.len >= WRITE_BYTES)
            write_pending(sorter, &pending);
    }
    write_pending(sorter, &pending);
    pfree(pending.data);
    vector_push(sorter->runs, (Run){start, sorter->file.size});
    sorter->entries.count = sorter->bytes.len = 0;
    MemoryContextSwitchTo(caller);
}

void sorter_put(Sorter *sorter, int64 key, Text bytes)
{
    Assert(sorter->heap == NULL && sorter->next_entry == 0);
    if (sorter->entries.count > 0 && (int64)sorter->bytes.len + bytes.length +
                                             sorter->entries.count * 2 * (int64)sizeof(Entry) >=
                                         sorter->budget)
        write_run(sorter);

    MemoryContext caller = MemoryContextSwitchTo(sorter->memory);

    vector_push(sorter->entries, (Entry){key, sorter->bytes.len, bytes.length});
    MemoryContextSwitchTo(caller);
    pack_bytes(&sorter->bytes, bytes);
}

void sorter_put_by_bytes(Sorter *sorter, Text bytes)
{
    uint64 start = 0;

    memcpy(&start, bytes.data, Min(bytes.length, (int)sizeof(start)));
    sorter->is_by_bytes = true;
    sorter_put(sorter, (int64)(pg_ntoh64(start) ^ PG_INT64_MIN), bytes);
}

static pg_noinline void refill(Sorter *sorter, Run *run, int count)
{
    StringInfo buffer = &run->buffer;

    buffer->len -= buffer->cursor;
    memmove(buffer->data, buffer->data + buffer->cursor, buffer->len);
    buffer->cursor = 0;
    enlargeStringInfo(buffer, count - buffer->len);

    int wanted = (int)Min(buffer->maxlen - 1 - buffer->len, run->end - run->unread);

    temp_file_read(&sorter->file, run->unread, buffer->data + buffer->len, wanted);
    buffer->len += wanted;
    run->unread += wanted;
}

/* The next bytes of a run, in its buffer. */
static inline const char *take_bytes(Sorter *sorter, Run *run, int count)
{
    StringInfo buffer = &run->buffer;

    if (unlikely(buffer->len - buffer->cursor < count))
        refill(sorter, run, count);
    buffer->cursor += count;
    return buffer->data + buffer->cursor - count;
}

/* False at the end of the run. */
static bool read_item(Sorter *sorter, Run *run)
{
    if (run->unread == run->end && run->buffer.cursor == run->buffer.len)
        return false;

    const char *header = take_bytes(sorter, run, HEADER_BYTES);

    memcpy(&run->item.key, header, sizeof(int64));
    memcpy(&run->item.bytes.length, header + sizeof(int64), sizeof(int));
    run->item.bytes.data = take_bytes(sorter, run, run->item.bytes.length);

    /* The processor does not see that it reads so many buffers each in order. */
    __builtin_prefetch(run->item.bytes.data + run->item.bytes.length + PG_CACHE_LINE_SIZE);
    return true;
}

static inline bool comes_first(const Sorter *sorter, RunHead a, RunHead b)
{
    if (likely(a.key != b.key))
        return a.key < b.key;
    return sorter->is_by_bytes ? text_compare(a.run->item.bytes, b.run->item.bytes) < 0
                               : a.run < b.run;
}

static void sift_down(Sorter *sorter, int place)
{
    RunHead *heap = sorter->heap;
    RunHead sinking = heap[place];

    for (int child; (child = 2 * place + 1) < sorter->heap_count; place = child) {
        if (child + 1 < sorter->heap_count)
            child += comes_first(sorter, heap[child + 1], heap[child]);
        if (!comes_first(sorter, heap[child], sinking))
            break;
        heap[place] = heap[child];
    }
    heap[place] = sinking;
}

/* The runs' buffers take the place of the memory in which they were sorted. */
static void prepare_to_merge(Sorter *sorter)
{
    write_run(sorter);
    pfree(sorter->bytes.data);
    pfree(sorter->entries.items);

    int size = Min(Max(sorter->budget / sorter->runs.count, LEAST_READ_BYTES), WRITE_BYTES);

    sorter->heap = MemoryContextAlloc(sorter->memory, sorter->runs.count * sizeof(RunHead));
    vector_each (run, sorter->runs)
        run->buffer = (StringInfoData){MemoryContextAlloc(sorter->memory, size), .maxlen = size};
}

const SortedItem *sorter_first(Sorter *sorter)
{
    if (sorter->runs.count == 0) {
        sort_in_memory(sorter);
        sorter->next_entry = 0;
        return sorter_next(sorter);
    }
    if (sorter->heap == NULL)
        prepare_to_merge(sorter);
    sorter->heap_count = 0;
    vector_each (run, sorter->runs) {
        run->unread = run->start;
        resetStringInfo(&run->buffer);
        if (read_item(sorter, run))
            sorter->heap[sorter->heap_count++] = (RunHead){run->item.key, run};
    }
    for (int place = sorter->heap_count / 2 - 1; place >= 0; place--)
        sift_down(sorter, place);
    return &sorter->heap->run->item;
}

const SortedItem *sorter_next(Sorter *sorter)
{
    CHECK_FOR_INTERRUPTS();
    if (sorter->runs.count == 0) {
        if (sorter->next_entry == sorter->entries.count)
            return NULL;

        const Entry *entry = &sorter->entries.items[sorter->next_entry++];

        prefetch_after(sorter, entry);
        sorter->current = (SortedItem){entry->key, bytes_of(sorter, entry)};
        return &sorter->current;
    }
    Assert(sorter->heap_count > 0);
    if (read_item(sorter, sorter->heap->run))
        sorter->heap->key = sorter->heap->run->item.key;
    else
        sorter->heap[0] = sorter->heap[--sorter->heap_count];
    if (sorter->heap_count == 0)
        return NULL;
    sift_down(sorter, 0);
    return &sorter->heap->run->item;
}

void sorter_end(Sorter *sorter)
{
    temp_file_end(&sorter->file);
    MemoryContextDelete(sorter->memory);
}
