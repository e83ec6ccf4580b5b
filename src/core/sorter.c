/*
 * Each pile is sorted and written out as a run, which a thread can do while the next pile fills.
 * Reading merges all the runs at once.
 */
#include "compat.h"

#include "port/pg_bswap.h"
#include "utils/memutils.h"

#include "core/packing.h"
#include "core/sorter.h"
#include "core/sorter_pile.h"
#include "core/temp_file.h"

#define LEAST_MEMORY_KB 256
#define MOST_MEMORY_KB (256 * 1024)
#define WRITE_BYTES (256 * 1024)
#define LEAST_READ_BYTES (16 * 1024)
/* In the file an item follows its key and length. */
#define HEADER_BYTES ((int)(sizeof(int64) + sizeof(int)))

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

/* What a thread needs to write a run. */
typedef struct Writing {
    Pile pile;
    TempFile *file;
    off_t start; /* of what is pending */
    int pending_bytes;
    char pending[WRITE_BYTES];
} Writing;

struct Sorter {
    MemoryContext memory;
    int budget; /* for two piles */
    /* The items that are not in the file. */
    Pile pile;
    int next_entry;
    SortedItem current;
    /* Those that are. */
    TempFile file;
    Writing *writing;
    VECTOR(Run) runs;
    RunHead *heap; /* of the runs that have an item, with the least on top */
    int heap_count;
};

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
    initStringInfo(&sorter->pile.bytes);
    MemoryContextSwitchTo(caller);
    return sorter;
}

static void write_pending(Writing *writing)
{
    temp_file_write_at(writing->file, writing->start,
                       (Text){writing->pending, writing->pending_bytes});
    writing->start += writing->pending_bytes;
    writing->pending_bytes = 0;
}

static inline void write_bytes(Writing *writing, const void *bytes, int count)
{
    while (unlikely(writing->pending_bytes + count > WRITE_BYTES)) {
        int fitting = WRITE_BYTES - writing->pending_bytes;

        memcpy(writing->pending + writing->pending_bytes, bytes, fitting);
        writing->pending_bytes = WRITE_BYTES;
        write_pending(writing);
        bytes = (const char *)bytes + fitting;
        count -= fitting;
    }
    memcpy(writing->pending + writing->pending_bytes, bytes, count);
    writing->pending_bytes += count;
}

static void sort_and_write(void *state, int thread, int first, int end)
{
    Writing *writing = state;
    Pile *pile = &writing->pile;

    pile_sort(pile);
    vector_each (entry, pile->entries) {
        pile_prefetch_after(pile, entry);
        write_bytes(writing, &entry->key, sizeof(entry->key));
        write_bytes(writing, &entry->length, sizeof(entry->length));
        write_bytes(writing, pile->bytes.data + entry->offset, entry->length);
    }
    write_pending(writing);
}

static void start_run(Sorter *sorter)
{
    MemoryContext caller = MemoryContextSwitchTo(sorter->memory);
    Pile full = sorter->pile;
    Run run = {sorter->file.size,
               sorter->file.size + full.bytes.len + (off_t)full.entries.count * HEADER_BYTES};

    temp_file_take_back(&sorter->file);
    if (sorter->writing == NULL) {
        sorter->writing = palloc0(sizeof(Writing));
        sorter->writing->file = &sorter->file;
        initStringInfo(&sorter->writing->pile.bytes);
    }

    Pile *written = &sorter->writing->pile;

    /* The room for sorting stays with the thread. */
    sorter->pile.bytes = written->bytes;
    sorter->pile.entries = written->entries;
    sorter->pile.entries.count = sorter->pile.bytes.len = 0;
    *written =
        (Pile){full.is_by_bytes, full.bytes, full.entries, written->dealt, written->bucket_ends};
    pile_make_room(written);
    sorter->writing->start = run.start;
    vector_push(sorter->runs, run);
    MemoryContextSwitchTo(caller);
    temp_file_lend(&sorter->file, run.end, sort_and_write, sorter->writing);
}

void sorter_put(Sorter *sorter, int64 key, Text bytes)
{
    Pile *pile = &sorter->pile;

    Assert(sorter->heap == NULL && sorter->next_entry == 0);
    if (pile->entries.count > 0 && (int64)pile->bytes.len + bytes.length +
                                           pile->entries.count * 2 * (int64)sizeof(PileEntry) >=
                                       sorter->budget / 2)
        start_run(sorter);

    MemoryContext caller = MemoryContextSwitchTo(sorter->memory);

    vector_push(pile->entries, (PileEntry){key, pile->bytes.len, bytes.length});
    MemoryContextSwitchTo(caller);
    pack_bytes(&pile->bytes, bytes);
}

void sorter_put_by_bytes(Sorter *sorter, Text bytes)
{
    uint64 start = 0;

    memcpy(&start, bytes.data, Min(bytes.length, (int)sizeof(start)));
    sorter->pile.is_by_bytes = true;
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
    return sorter->pile.is_by_bytes ? text_compare(a.run->item.bytes, b.run->item.bytes) < 0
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
    start_run(sorter);
    temp_file_take_back(&sorter->file);
    pile_free(&sorter->pile);
    pile_free(&sorter->writing->pile);

    int size = Min(Max(sorter->budget / sorter->runs.count, LEAST_READ_BYTES), WRITE_BYTES);

    sorter->heap = MemoryContextAlloc(sorter->memory, sorter->runs.count * sizeof(RunHead));
    vector_each (run, sorter->runs)
        run->buffer = (StringInfoData){MemoryContextAlloc(sorter->memory, size), .maxlen = size};
}

static void sort_pile(void *pile, int thread, int first, int end)
{
    pile_sort(pile);
}

static void sort_in_memory(Sorter *sorter)
{
    MemoryContext caller = MemoryContextSwitchTo(sorter->memory);

    pile_make_room(&sorter->pile);
    MemoryContextSwitchTo(caller);
    threads_share(1, sort_pile, &sorter->pile, 1, 1);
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
        if (sorter->next_entry == sorter->pile.entries.count)
            return NULL;

        const PileEntry *entry = &sorter->pile.entries.items[sorter->next_entry++];

        pile_prefetch_after(&sorter->pile, entry);
        sorter->current = (SortedItem){entry->key, pile_bytes_of(&sorter->pile, entry)};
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
