/*
 * Writers cannot see each other's uncommitted records. But each writes its key rows and then
 * looks for rows of the same signature that its snapshot does not explain, so of two racers at
 * least one sees the other, and leaves the key dirty. The reconciler makes the same test, so the
 * key stays dirty until both have ended. doc/architecture.md shows each such race.
 */
#include "compat.h"

#include "link/groups.h"
#include "link/write_keys.h"
#include "resolve/block_rows.h"
#include "resolve/tiers.h"
#include "store/override_table.h"

/* A key value on which to look for racers. */
typedef struct RaceTest {
    KeyBlock *block;
    KeySearch search;
    bool is_new_value; /* then the look is needed only if its first row met a duplicate */
    InsertHandle first_row;
} RaceTest;

typedef VECTOR(RaceTest) RaceTests;

static bool is_written(int64 entity_id, void *graph)
{
    const Entity *entity = graph_known_entity(graph, entity_id);

    return entity != NULL && !entity->postponed && (entity->member || entity->joined_unloaded);
}

static bool is_locked(int64 entity_id, void *graph)
{
    const Entity *entity = graph_known_entity(graph, entity_id);

    return entity != NULL && entity->locked;
}

/* The rows that gathering passes over are of no member. */
static bool has_rows_of_members(const KeyBlock *block)
{
    return block->stored.has_all_rows || (block->search.explored && block->stored.passed_over > 0);
}

/* False if all its holders are new records in new entities, which have no rows yet. */
static bool may_have_rows_to_rewrite(const KeyBlock *block)
{
    vector_each (holder, block->holders) {
        const RecordNode *node = holder->node;

        if (!node->postponed && (!node_is_new(node) || node->group->keeps != NULL))
            return true;
    }
    return block->edit.must_recount;
}

/*
 * A racing writer may have tested a condition on a record's old values, found no match, and so
 * locked nothing. Only a new version of the key row can tell it that those values have changed.
 */
static bool conditions_may_differ(const KeyBlock *block)
{
    return block->edit.former_holders.count > 0 && !block_is_override(block) &&
           key_is_fuzzy(block->value->key);
}

/* Updates and deletes stored rows to agree with the planned ones. Returns those left to insert. */
static KeyRows rewrite_rows(Graph *graph, KeyBlock *block, KeyRows planned)
{
    int kept = 0;

    if (!has_rows_of_members(block) && may_have_rows_to_rewrite(block) &&
        graph->scope != SCOPE_REINDEX)
        block->stored.rows =
            key_rows_find_of(graph->store, block->value->signature, is_written, graph);
    vector_each (stored, block->stored.rows) {
        if (!is_written(stored->entity_id, graph))
            continue;

        bool all_loaded = graph_known_entity(graph, stored->entity_id)->member;
        KeyRow *row = key_rows_of_entity(&planned, stored->entity_id);

        if (row == NULL) {
            if (all_loaded)
                key_delete(graph->store, stored);
            continue;
        }
        /* The stored row stands for the records that were not loaded. */
        if (!all_loaded) {
            key_row_absorb(row, stored);
            key_row_finish(row);
        }
        row->tid = stored->tid;
        row->is_in_crowd = stored->is_in_crowd;
        if (!key_rows_agree(row, stored) || conditions_may_differ(block))
            key_update(graph->store, row);
    }
    vector_each (row, planned)
        if (!key_row_is_stored(row))
            planned.items[kept++] = *row;
    planned.count = kept;
    return planned;
}

/* A new tier may be listed only once all the holders have been resolved under it. */
static void write_tier(Graph *graph, KeyBlock *block)
{
    /* A full re-check lists the value afresh, since racing writers may have listed it twice. */
    bool needs_listing = block_changes_tier(block) ||
                         (block->edit.recheck == RECHECK_ALL && block->tier != TIER_PLAIN);
    bool all_resolved = block->search.explored && !block->dirty;

    if (graph->scope == SCOPE_REINDEX || !needs_listing)
        return;
    if (!all_resolved ||
        !hot_key_set_tier(graph->store, block->value, block->entity_type, block->tier))
        block->dirty |= block->edit.touched || block->search.explored;
}

static bool is_raced(Call *call, Graph *graph, const KeyBlock *block, KeySearch search)
{
    TransactionId writer = InvalidTransactionId;

    /* One more holder leaves a hot value hot, unless another writer is taking it off the list. */
    if (block->stored.tier == TIER_HOT && !block->edit.must_recount)
        return hot_key_is_raced(graph->store, search.signature);

    bool raced = key_rows_are_raced(graph->store, search, is_locked, graph, &writer);

    vector_each (entity, block->relied_on)
        raced = raced || entity_row_is_raced(graph->store, &(*entity)->row, &writer);
    if (raced && TransactionIdIsValid(writer))
        call->blocker = writer;
    return raced;
}

/* A racing writer may have taken such a holder for an idle opponent, and so not have locked it. */
static bool loses_possible_opponent(const Graph *graph, const KeyBlock *block)
{
    if (graph_is_of_sweep(graph) || !block_links(block) || key_is_fuzzy(block->value->key))
        return false;
    vector_each (holder, block->holders) {
        const RecordNode *node = holder->node;

        if (!node_is_new(node) && !node->postponed &&
            row_is_lone_and_contested(&node->entity->row) &&
            !row_is_lone_and_contested(&node->group->row))
            return true;
    }
    return false;
}

/* Locks an override that this step applied against being dropped. If too late, it is dirty. */
static void keep_override(Store *store, KeyBlock *block)
{
    if (store->access == STORE_WRITE && block->value->override != OVERRIDE_DROPPED &&
        !override_try_keep(store, block->value->override_id))
        block->dirty = true;
}

static DirtyKey dirty_key_of(const KeyBlock *block)
{
    return (DirtyKey){.low_half = (int64)block->value->signature.low,
                      .seen_hot = block->stored.tier == TIER_HOT && block->tier == TIER_HOT &&
                                  block->edit.recheck != RECHECK_ALL};
}

/* A join loads an entity for its terms too, and its other key values need not then be read. */
static bool is_left_alone(const KeyBlock *block)
{
    if (block->stored.read || block->edit.touched)
        return false;
    vector_each (holder, block->holders)
        if (holder->node->group->row.id != holder->node->entity->row.id)
            return false;
    return true;
}

static void write_block(Graph *graph, KeyBlock *block, Inserts *inserts, RaceTests *tests)
{
    KeyRows planned = block_planned_rows(block);
    bool may_be_raced = block->edit.touched && (planned.count > 0 || block->edit.must_recount);

    /* Blocks of the entities that a join absorbed have not been read yet. */
    block_read(graph, block);

    int crowd = block_count_rows(block);
    RaceTest test = {block, block_search_as_read(block)};
    KeyRows missing = rewrite_rows(graph, block, planned);

    test.is_new_value = may_be_raced && crowd == 0 && missing.count == planned.count &&
                        !block->edit.must_recount && block->stored.tier == TIER_PLAIN;
    vector_each (row, missing) {
        row->is_in_crowd = crowd++ >= key_crowded_rows;
        if (test.is_new_value && row == missing.items)
            test.first_row = key_add_first(inserts, row, block->stored.probe.hint);
        else
            key_add(inserts, row, block->stored.probe.hint);
    }
    if (may_be_raced || loses_possible_opponent(graph, block))
        vector_push(*tests, test);
    if (planned.count > 0 || block->search.explored || block->edit.must_recount)
        write_tier(graph, block);
}

static void look_for_racers(Call *call, Graph *graph, const Inserts *inserts,
                            const RaceTests *tests)
{
    bool is_alone = tests->count > 0 && store_has_no_racer(graph->store);

    /* A local step has not looked at the value's other holders at all. */
    vector_each (test, *tests)
        if (!test->is_new_value || inserts_met_duplicate(inserts, test->first_row))
            test->block->dirty |= !graph_follows_matches(graph) ||
                                  (!is_alone && is_raced(call, graph, test->block, test->search));
}

void write_keys(Call *call, Graph *graph, DirtyKeys *dirty)
{
    Inserts inserts = inserts_begin(graph->store, TABLE_KEY);
    RaceTests tests = {0};

    vector_each (block, graph->blocks) {
        CHECK_FOR_INTERRUPTS();
        if (!is_left_alone(*block))
            write_block(graph, *block, &inserts, &tests);
    }
    inserts_flush(&inserts);

    /* Only now, with this step's rows there for others to find, is it safe to look for theirs. */
    look_for_racers(call, graph, &inserts, &tests);
    vector_each (block, graph->blocks) {
        if (block_is_override(*block))
            keep_override(graph->store, *block);
        if ((*block)->dirty)
            vector_push(*dirty, dirty_key_of(*block));
    }
}
