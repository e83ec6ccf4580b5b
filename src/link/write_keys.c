/*
 * Writers cannot see each other's uncommitted records. But each writes its key rows and then
 * looks for rows of the same signature that its snapshot does not explain, so of two racers at
 * least one sees the other, and leaves the signature dirty. The reconciler makes the same test,
 * so the signature stays dirty until both have ended.
 */
#include "compat.h"

#include "link/match.h"
#include "link/write.h"
#include "store/hot_keys.h"
#include "store/writes.h"

/* The first row inserted for a key value that seemed to have none. */
typedef struct Debut {
    KeyBlock *block;
    InsertHandle handle;
} Debut;

static bool is_rewritten(int64 entity_id, void *graph)
{
    const Entity *entity = graph_known_entity(graph, entity_id);

    return entity != NULL && !entity->frozen && (entity->member || entity->heir != NULL);
}

static bool is_locked(int64 entity_id, void *graph)
{
    const Entity *entity = graph_known_entity(graph, entity_id);

    return entity != NULL && entity->locked;
}

static bool may_have_rows_to_rewrite(const KeyBlock *block)
{
    vector_each (holder, block->holders) {
        const RecordNode *node = holder->node;

        if (!node->frozen && (node->entity != NULL || node->group->keeps != NULL))
            return true;
    }
    return block->shrinks;
}

/* Brings the stored rows into line, and zeroes the holders of the planned rows that they cover. */
static void rewrite_rows(Graph *graph, KeyBlock *block, KeyRows *planned)
{
    if (!block->complete && may_have_rows_to_rewrite(block) && !graph_is_reindexing(graph))
        block->rows =
            key_rows_find_some(graph->store, block->signature, PG_INT32_MAX, is_rewritten, graph);
    vector_each (stored, block->rows) {
        if (!is_rewritten(stored->entity_id, graph))
            continue;

        bool all_loaded = graph_known_entity(graph, stored->entity_id)->member;
        KeyRow *row = key_rows_of_entity(planned, stored->entity_id);

        if (row == NULL) {
            if (all_loaded)
                key_delete(graph->store, stored);
            continue;
        }
        if (!all_loaded) {
            row->holders += stored->holders;
            periods_append(&row->periods, &stored->periods);
            periods_coalesce(&row->periods);
        }
        row->tid = stored->tid;
        /* A racer that tested a condition on the old values locked nothing, and must see this. */
        if ((block->departed.count > 0 && block->value->key != NULL &&
             key_is_fuzzy(block->value->key)) ||
            row->holders != stored->holders || !periods_equal(&row->periods, &stored->periods))
            key_update(graph->store, row);
        row->holders = 0;
    }
}

/* A new tier may be listed once all the holders are resolved under it. */
static void write_tier(Graph *graph, KeyBlock *block)
{
    bool unlisted = block->tier != block->stored_tier;

    if (graph_is_reindexing(graph) || (!unlisted && !(block->recheck && block->tier != TIER_PLAIN)))
        return;
    if (!block->opened || block->dirty ||
        !hot_key_set(graph->store, block->value, block->entity_type, block->tier))
        block->dirty |= block->seed || block->opened;
}

static bool is_raced(Call *call, Graph *graph, const KeyBlock *block)
{
    TransactionId writer = InvalidTransactionId;

    /* One more holder leaves a hot value hot, unless another writer is taking it off the list. */
    if (block->stored_tier == TIER_HOT && !block->shrinks)
        return hot_key_is_raced(graph->store, block->signature);

    bool raced = key_is_raced(graph->store, (int64)block->signature.low, is_locked, graph, &writer);

    if (raced && TransactionIdIsValid(writer))
        call->blocker = writer;
    return raced;
}

void write_keys(Call *call, Graph *graph)
{
    Store *store = graph->store;
    Inserts inserts = inserts_begin(store, TABLE_KEY);
    VECTOR(Debut) debuts = {0};
    Blocks shared = {0};

    vector_each (each, graph->blocks) {
        KeyBlock *block = *each;
        KeyRows planned = block_planned_rows(block);
        bool watched = block->seed && (planned.count > 0 || block->shrinks);

        CHECK_FOR_INTERRUPTS();
        graph_probe(graph, block);
        rewrite_rows(graph, block, &planned);

        bool debut = watched && block->rows.count == 0 && !block->shrinks &&
                     block->stored_tier == TIER_PLAIN;

        if (watched && !debut)
            vector_push(shared, block);
        vector_each (row, planned) {
            if (row->holders == 0)
                continue;

            bool first = debut && row == planned.items;
            InsertHandle handle = inserts_add_key(&inserts, row, first, (Spot){0});

            if (first)
                vector_push(debuts, (Debut){block, handle});
        }
        if (planned.count > 0 || block->opened || block->shrinks)
            write_tier(graph, block);
    }
    inserts_flush(&inserts);
    vector_each (debut, debuts)
        if (!inserts_was_first(&inserts, debut->handle))
            vector_push(shared, debut->block);
    vector_each (block, shared)
        (*block)->dirty |= graph->local || is_raced(call, graph, *block);
}
