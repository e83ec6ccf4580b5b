/*
 * A model's key values hold for all time, and here nobody is sampled or isolated. So of the tests
 * that match_judge() makes, only the score is left.
 */
#include "compat.h"

#include "utils/memutils.h"

#include "core/threads.h"
#include "resolve/model_blocks.h"
#include "rules/model_score.h"
#include "rules/model_screen.h"

/* Work is counted as the most bytes that the prepared records of all the pairs can have. */
#define WORK_PER_ROUND (400 * 1000 * 1000)
#define BLOCKS_PER_STEP 16
/* Each thread prepares one block's records at a time, in this much. */
#define ROOM_BYTES (1024 * 1024)

typedef struct Member {
    Text values;
    int rank;
    int root;      /* in the DSU, before the round */
    int component; /* at first that; then the root of one that it has joined */
    ModelRecord *prepared;
} Member;

/* What one thread has to itself. */
typedef struct Workspace {
    Screen *screen;
    char room[ROOM_BYTES];
} Workspace;

/* The block that a thread is at. */
typedef struct Comparing {
    const Model *model;
    Member *members;
    int count;
    char *room; /* what is left of it */
} Comparing;

typedef struct Block {
    const Model *model;
    int first; /* of its members */
    int count;
} Block;

/* The blocks that threads compare at one go. It shares no cache line with the next. */
typedef struct Round {
    VECTOR(Block) blocks;
    VECTOR(Member) members;
    MemoryContext copies;
    int64 work;
    Workspace *workspaces;
} pg_attribute_aligned(PG_CACHE_LINE_SIZE) Round;

struct ModelBlocks {
    Dsu *components;
    MemoryContext memory;
    Round filling;
    Round *compared; /* by the threads meanwhile */
    bool (*add_more)(ModelBlocks *, void *);
    void *state;
    bool has_more;
};

static ModelRecord *prepared(Comparing *comparing, int place)
{
    Member *member = &comparing->members[place];

    if (member->prepared == NULL)
        member->prepared = model_prepare_in(comparing->model, member->values, &comparing->room);
    return member->prepared;
}

static void compare_pair(void *state, int a, int b)
{
    Comparing *comparing = state;
    Member *members = comparing->members;
    int kept = members[a].component;
    int absorbed = members[b].component;

    if (kept == absorbed || threads_must_stop() ||
        !model_reaches(comparing->model, prepared(comparing, a), prepared(comparing, b),
                       comparing->model->match_score, &(int){0}))
        return;
    for (int i = 0; i < comparing->count; i++)
        if (members[i].component == absorbed)
            members[i].component = kept;
}

static void compare_members(const Model *model, Member *members, int count, Workspace *workspace)
{
    Comparing comparing = {model, members, count, workspace->room};
    ModelRecord *records[SCREEN_MOST_RECORDS];

    if (count >= SCREEN_LEAST_RECORDS && count <= SCREEN_MOST_RECORDS) {
        for (int i = 0; i < count; i++)
            records[i] = prepared(&comparing, i);
        screen_pairs(workspace->screen, model, records, count, model->match_score, compare_pair,
                     &comparing);
        return;
    }
    for (int a = 0; a < count; a++)
        for (int b = a + 1; b < count; b++)
            compare_pair(&comparing, a, b);
}

static void prefetch_values(const Round *round, const Block *block)
{
    for (int i = block->first; i < block->first + block->count; i++) {
        Text values = round->members.items[i].values;

        __builtin_prefetch(values.data);
        __builtin_prefetch(values.data + values.length / 2);
        __builtin_prefetch(values.data + values.length);
    }
}

static void compare_blocks(void *state, int thread, int first, int end)
{
    Round *round = state;

    prefetch_values(round, &round->blocks.items[first]);
    for (int i = first; i < end; i++) {
        const Block *block = &round->blocks.items[i];

        if (i + 1 < end)
            prefetch_values(round, block + 1);
        compare_members(block->model, &round->members.items[block->first], block->count,
                        &round->workspaces[thread]);
    }
}

static bool is_one_component(const Round *round, const Block *block)
{
    const Member *members = &round->members.items[block->first];

    for (int i = 1; i < block->count; i++)
        if (members[i].component != members[0].component)
            return false;
    return true;
}

/* Drops the blocks that have nothing left to join. */
static void find_components(Round *round, Dsu *components)
{
    int kept = 0;

    /* In a loop of their own, the cache misses overlap. */
    vector_each (member, round->members)
        __builtin_prefetch(&components->items[member->rank]);
    vector_each (member, round->members)
        member->root = member->component = dsu_find(components, member->rank);
    vector_each (block, round->blocks)
        if (!is_one_component(round, block))
            round->blocks.items[kept++] = *block;
    round->blocks.count = kept;
}

static void end_round(Round *round, Dsu *components)
{
    vector_each (member, round->members)
        if (member->component != member->root)
            dsu_join(components, member->root, member->component);
    round->work = round->blocks.count = round->members.count = 0;
    MemoryContextReset(round->copies);
}

static void fill_round(ModelBlocks *blocks)
{
    while (blocks->has_more && blocks->filling.work < WORK_PER_ROUND)
        blocks->has_more = blocks->add_more(blocks, blocks->state);
    find_components(&blocks->filling, blocks->components);
}

bool model_blocks_add(ModelBlocks *blocks, const Model *model, const ModelHolder *holders,
                      int count)
{
    Round *round = &blocks->filling;
    int64 bytes = 0;

    for (int i = 0; i < count; i++)
        bytes += (int64)model_most_prepared_bytes(model, holders[i].values.length);
    if (bytes > ROOM_BYTES || bytes * (count - 1) > WORK_PER_ROUND)
        return false;

    MemoryContext caller = MemoryContextSwitchTo(blocks->memory);
    Block block = {model, round->members.count, count};

    vector_push(round->blocks, block);
    for (const ModelHolder *holder = holders; holder < holders + count; holder++) {
        Text values = holder->values;

        if (!holder->is_lasting)
            values.data = memcpy(MemoryContextAlloc(round->copies, values.length), values.data,
                                 values.length);
        vector_push(round->members, (Member){values, holder->rank});
    }
    MemoryContextSwitchTo(caller);
    round->work += bytes * (count - 1);
    return true;
}

static Round round_create(MemoryContext memory)
{
    return (Round){.copies =
                       AllocSetContextCreate(memory, "unirust values", ALLOCSET_DEFAULT_SIZES)};
}

static Workspace *workspaces_create(MemoryContext memory, int count)
{
    MemoryContext caller = MemoryContextSwitchTo(memory);
    Workspace *workspaces = palloc(count * sizeof(Workspace));

    for (int i = 0; i < count; i++)
        workspaces[i].screen = screen_create();
    MemoryContextSwitchTo(caller);
    return workspaces;
}

/* The backend fills the next round while the threads begin on the last. */
static void compare_rounds(void *state)
{
    ModelBlocks *blocks = state;
    Round *round = blocks->compared;
    int threads = threads_allowed();
    Workspace *workspaces = NULL;

    fill_round(blocks);
    while (blocks->filling.members.count > 0) {
        Round emptied = *round;

        if (workspaces == NULL)
            workspaces = workspaces_create(blocks->memory, threads);
        *round = blocks->filling;
        round->workspaces = workspaces;
        blocks->filling = emptied;
        threads_start(threads, compare_blocks, round, round->blocks.count, BLOCKS_PER_STEP);
        fill_round(blocks);
        threads_wait(round);
        end_round(round, blocks->components);
    }
}

void model_blocks_compare(Dsu *components, bool (*add_more)(ModelBlocks *, void *), void *state)
{
    MemoryContext memory =
        AllocSetContextCreate(CurrentMemoryContext, "unirust blocks", ALLOCSET_DEFAULT_SIZES);
    Round compared = round_create(memory);
    ModelBlocks blocks = {components, memory, round_create(memory), &compared, add_more,
                          state,      true};

    threads_allow_overlap(compare_rounds, &blocks);
    Assert(!blocks.has_more);
    MemoryContextDelete(memory);
}
