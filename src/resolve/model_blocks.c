/*
 * A model's key values hold for all time, and here nobody is sampled or isolated. So of the tests
 * that match_judge() makes, only the score is left.
 */
#include "compat.h"

#include "utils/memutils.h"

#include "core/threads.h"
#include "resolve/model_blocks.h"
#include "rules/model_score.h"

/* Work is counted as the most bytes that the prepared records of all the pairs can have. */
#define WORK_PER_ROUND (400 * 1000 * 1000)
#define BLOCKS_PER_STEP 16
/* Each thread prepares one block's records at a time, in this much. */
#define ROOM_BYTES (1024 * 1024)

typedef struct Member {
    Text values;
    int rank;
    int component; /* at first its root in the DSU; then that of one that it has joined */
    ModelRecord *prepared;
} Member;

typedef struct Block {
    const Model *model;
    int first; /* of its members */
    int count;
} Block;

struct ModelBlocks {
    Dsu *components;
    MemoryContext memory;
    int threads;
    char *rooms;

    /* Of the next round. */
    VECTOR(Block) blocks;
    VECTOR(Member) members;
    MemoryContext copies;
    int64 work;
};

ModelBlocks *model_blocks_begin(Dsu *components)
{
    MemoryContext memory =
        AllocSetContextCreate(CurrentMemoryContext, "unirust blocks", ALLOCSET_DEFAULT_SIZES);
    ModelBlocks *blocks = MemoryContextAlloc(memory, sizeof(ModelBlocks));

    *blocks = (ModelBlocks){
        components, memory, threads_allowed(),
        .copies = AllocSetContextCreate(memory, "unirust values", ALLOCSET_DEFAULT_SIZES)};
    return blocks;
}

static ModelRecord *prepared(const Model *model, Member *member, char **room)
{
    if (member->prepared == NULL)
        member->prepared = model_prepare_in(model, member->values, room);
    return member->prepared;
}

static void join_members(Member *members, const Member *end, int kept, int absorbed)
{
    for (Member *member = members; member < end; member++)
        if (member->component == absorbed)
            member->component = kept;
}

static void compare_members(const Model *model, Member *members, int count, char *room)
{
    const Member *end = members + count;

    for (Member *a = members; a < end; a++)
        for (Member *b = a + 1; b < end && !threads_must_stop(); b++)
            if (a->component != b->component &&
                model_reaches(model, prepared(model, a, &room), prepared(model, b, &room),
                              model->match_score, &(int){0}))
                join_members(members, end, a->component, b->component);
}

static void prefetch_values(const ModelBlocks *blocks, const Block *block)
{
    for (int i = block->first; i < block->first + block->count; i++) {
        Text values = blocks->members.items[i].values;

        __builtin_prefetch(values.data);
        __builtin_prefetch(values.data + values.length);
    }
}

static void compare_blocks(void *state, int thread, int first, int end)
{
    ModelBlocks *blocks = state;

    for (int i = first; i < end; i++)
        prefetch_values(blocks, &blocks->blocks.items[i]);
    for (int i = first; i < end; i++) {
        const Block *block = &blocks->blocks.items[i];

        compare_members(block->model, &blocks->members.items[block->first], block->count,
                        blocks->rooms + (Size)thread * ROOM_BYTES);
    }
}

static void run_round(ModelBlocks *blocks)
{
    if (blocks->blocks.count == 0)
        return;
    if (blocks->rooms == NULL)
        blocks->rooms = MemoryContextAlloc(blocks->memory, (Size)blocks->threads * ROOM_BYTES);

    /* In a loop of their own, the cache misses overlap. */
    vector_each (member, blocks->members)
        member->component = dsu_find(blocks->components, member->rank);
    threads_share(blocks->threads, compare_blocks, blocks, blocks->blocks.count, BLOCKS_PER_STEP);
    vector_each (member, blocks->members)
        dsu_join(blocks->components, member->rank, member->component);
    blocks->work = blocks->blocks.count = blocks->members.count = 0;
    MemoryContextReset(blocks->copies);
}

bool model_blocks_add(ModelBlocks *blocks, const Model *model, const ModelHolder *holders,
                      int count)
{
    int64 bytes = 0;

    for (int i = 0; i < count; i++)
        bytes += (int64)model_most_prepared_bytes(model, holders[i].values.length);
    if (bytes > ROOM_BYTES || bytes * (count - 1) > WORK_PER_ROUND)
        return false;

    MemoryContext caller = MemoryContextSwitchTo(blocks->memory);
    Block block = {model, blocks->members.count, count};

    vector_push(blocks->blocks, block);
    for (const ModelHolder *holder = holders; holder < holders + count; holder++) {
        Text values = holder->values;

        if (!holder->is_lasting)
            values.data = memcpy(MemoryContextAlloc(blocks->copies, values.length), values.data,
                                 values.length);
        vector_push(blocks->members, (Member){values, holder->rank});
    }
    MemoryContextSwitchTo(caller);
    blocks->work += bytes * (count - 1);
    if (blocks->work >= WORK_PER_ROUND)
        run_round(blocks);
    return true;
}

void model_blocks_end(ModelBlocks *blocks)
{
    run_round(blocks);
    MemoryContextDelete(blocks->memory);
}
