#include "compat.h"

#include "utils/memutils.h"

#include "resolve/block_rows.h"
#include "resolve/fuzzy.h"
#include "resolve/gather.h"
#include "resolve/read_ahead.h"

/* With more holders than this to follow, it is quicker to admit all that they match. */
#define MOST_HOLDERS_TO_TEST 16
#define BLOCKS_READ_AHEAD 128

static void admit_all_holders(Graph *graph, KeyBlock *block, int limit)
{
    block_read_all_rows(graph, block);
    vector_each (row, block->stored.rows)
        if (graph->members.count <= limit)
            graph_admit(graph, graph_entity(graph, row->entity_id));
}

/* One that matches the row's entity, and that this step leaves as it is; or NULL. */
static Entity *find_unchanged_match(Graph *graph, const KeyBlock *block, const KeyRow *row)
{
    vector_each (other, block->stored.rows) {
        if (other == row ||
            !periods_meet(&other->periods, &row->periods, key_gap(block->value->key)))
            continue;

        Entity *entity = graph_entity(graph, other->entity_id);

        if (entity != NULL && !entity->member && entity->row.guards_known)
            return entity;
    }
    return NULL;
}

/*
 * A match between records that clash is never applied, and makes no other ambiguous. All that it
 * does is to make both contested. So an entity that is contested already need not be brought in,
 * unless it loses what may be its last such match. If that is so of all the holders that match the
 * row, this marks them.
 */
static bool only_contests(Graph *graph, KeyBlock *block, const Holders *from, const KeyRow *row,
                          Entity *entity)
{
    RecordNode *matching[MOST_HOLDERS_TO_TEST];
    int count = 0;
    bool loses_match = false;
    bool meets_change = false;

    if (from->count > MOST_HOLDERS_TO_TEST || !row_is_lone_and_contested(&entity->row))
        return false;
    vector_each (holder, *from) {
        RecordNode *node = holder->node;

        if (!periods_meet(&holder->value->periods, &row->periods, key_gap(block->value->key)))
            continue;
        if (node_has_override(node) || !spans_clash(&node->facts.guards, &entity->row.guards))
            return false;
        if (node->member)
            matching[count++] = node;
        loses_match |= !node->member;
        meets_change |= node->change != NULL;
    }
    if (loses_match && count == 0) {
        Entity *other = find_unchanged_match(graph, block, row);

        if (other == NULL)
            return false;
        vector_push(block->relied_on, other);
    }
    if (loses_match || meets_change)
        vector_push(block->relied_on, entity);
    while (count > 0)
        matching[--count]->matches_outsider = true;
    return true;
}

/*
 * A key row's periods are the union of its records' periods. So a holder whose periods meet them
 * matches one of those records, and no record need be read to know it.
 */
static void follow_exact(Graph *graph, KeyBlock *block, const Holders *from, int limit)
{
    Periods held = holders_periods(from);

    block_read_rows_for(graph, block, from);
    vector_each (row, block->stored.rows) {
        if (graph->members.count > limit ||
            !periods_meet(&held, &row->periods, key_gap(block->value->key)))
            continue;

        Entity *entity = graph_entity(graph, row->entity_id);

        if (entity != NULL && !entity->member &&
            !(graph->scope == SCOPE_CHANGE && only_contests(graph, block, from, row, entity)))
            graph_admit(graph, entity);
    }
}

static bool is_no_member(const Holder *holder, const Entity *entity, void *graph)
{
    return !entity->member;
}

/* Isolation is ignored: when a record is isolated, those that it used to match need resolving. */
static void admit_match(const Holder *member, Entity *entity, void *graph)
{
    graph_admit(graph, entity);
}

/* Whether every holder must be resolved, and not only those that match a member. */
static bool needs_all_holders(const Graph *graph, const KeyBlock *block)
{
    /* A new tier changes which of them match. A sweep comes to them all in any case. */
    return block_is_override(block) || block->edit.recheck == RECHECK_ALL ||
           (block->edit.recheck == RECHECK_UNLESS_HOT && block->tier != TIER_HOT) ||
           (block_changes_tier(block) && !graph_is_of_sweep(graph));
}

/* Admits the entities that match the block's holders, other than those followed before. */
static void explore(Graph *graph, KeyBlock *block, int limit)
{
    BlockSearch *search = &block->search;
    Holders from = {0};

    if (!search->explored) {
        if (needs_all_holders(graph, block))
            admit_all_holders(graph, block, limit);
        /* What a record matched before it changed may be free to join something else now. */
        vector_each (holder, block->edit.former_holders)
            vector_push(from, *holder);
    }
    search->explored = true;
    if (!block_links(block) || block_count_rows(block) == 0)
        return;
    for (; search->holders_followed < block->holders.count; search->holders_followed++)
        vector_push(from, block->holders.items[search->holders_followed]);
    if (key_is_fuzzy(block->value->key))
        fuzzy_search(graph, block, &from, (FuzzySearch){is_no_member, admit_match, graph});
    else
        follow_exact(graph, block, &from, limit);
}

bool graph_gather_at_most(Graph *graph, int limit)
{
    while (graph->frontier.count > 0) {
        Blocks wave = graph->frontier;

        graph->frontier = (Blocks){0};
        vector_each (block, wave) {
            int place = (int)(block - wave.items);

            CHECK_FOR_INTERRUPTS();
            if (graph_follows_matches(graph) && place % BLOCKS_READ_AHEAD == 0)
                read_ahead(graph, &(Blocks){block, Min(wave.count - place, BLOCKS_READ_AHEAD)},
                           true);
            (*block)->search.queued = false;
            block_read(graph, *block);
            if (graph_follows_matches(graph))
                explore(graph, *block, limit);
            if (graph->members.count > limit)
                return false;
        }
    }
    return true;
}

void graph_gather(Graph *graph)
{
    graph_gather_at_most(graph, PG_INT32_MAX);
}

bool graph_has_room(Graph *graph)
{
    graph_gather(graph);

    Size bytes = MemoryContextMemAllocated(CurrentMemoryContext, false);

    /* Otherwise a huge neighbourhood would fill each graph, and be gathered many times. */
    if (graph->first_bytes == 0)
        graph->first_bytes = bytes;
    return bytes < graph->first_bytes + maintenance_work_mem * (Size)1024;
}

/* A key row holds only a signature, so the value is found among its entity's records. */
static const KeyValue *value_of_row(const Entity *entity, const KeyRow *row)
{
    vector_each (node, entity->nodes) {
        const KeyValue *value = node_key_value(*node, row->signature);

        if (value != NULL)
            return value;
    }

    /* No record accounts for the row, so it was an override's. */
    KeyValue *dropped = palloc(sizeof(KeyValue));

    *dropped = (KeyValue){.signature = row->signature, .override = OVERRIDE_DROPPED};
    return dropped;
}

void graph_recheck(Graph *graph, const KeyRow *row, Recheck recheck)
{
    Entity *entity = graph_entity(graph, row->entity_id);

    Assert(recheck != RECHECK_NONE && graph_follows_matches(graph));
    if (entity == NULL)
        return;
    graph_load(graph, entity);

    KeyBlock *block = graph_block(graph, value_of_row(entity, row), entity->row.entity_type);

    /* An earlier gathering may have taken its listing on trust, and followed only matches. */
    block->stored.read &= block->stored.tier != TIER_HOT || block->edit.must_recount;
    block->search.explored = false;
    block->edit.touched = block->edit.must_recount = true;
    block->edit.recheck = Max(block->edit.recheck, recheck);
    graph_enqueue(graph, block);
}
