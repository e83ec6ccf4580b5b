#include "compat.h"

#include "resolve/read_ahead.h"
#include "resolve/tiers.h"
#include "store/shard_probes.h"

/* Beyond this, what was fetched first has left the cache before it is used. */
#define MOST_CANDIDATES 2048

/* An entity that a holder may match. */
typedef struct Candidate {
    int64 entity_id;
    bool is_compared;
    bool meets_change;
    ProbeResult probe;
} Candidate;

typedef VECTOR(Candidate) Candidates;

static void probe_blocks(Graph *graph, const Blocks *blocks)
{
    ShardProbes probes = shard_probes_begin(graph->store, TABLE_KEY);

    vector_each (block, *blocks) {
        BlockStored *stored = &(*block)->stored;

        if (!stored->read && !stored->probe.absent && !stored->probe.hint.is_set)
            shard_probes_add(&probes, (int64)(*block)->value->signature.low, &stored->probe);
    }
    shard_probes_run(&probes);
}

static void add_candidates(Graph *graph, const KeyBlock *block, bool admits, Candidates *candidates)
{
    const Key *key = block->value->key;
    Periods held = holders_periods(&block->holders);
    Periods formerly_held = holders_periods(&block->edit.former_holders);

    /* A row that says what its holders compare is mostly dismissed by that. */
    vector_each (row, block->stored.rows)
        if (candidates->count < MOST_CANDIDATES && row->compared.count == 0 &&
            (periods_meet(&held, &row->periods, key_gap(key)) ||
             periods_meet(&formerly_held, &row->periods, key_gap(key))) &&
            graph_known_entity(graph, row->entity_id) == NULL)
            vector_push(*candidates, (Candidate){row->entity_id, key_is_fuzzy(key),
                                                 admits && block->edit.touched});
}

static void look_up(Graph *graph, const Candidates *candidates)
{
    ShardProbes probes = shard_probes_begin(graph->store, TABLE_ENTITY);
    VECTOR(const EntityRow *) to_be_read = {0};

    vector_each (candidate, *candidates)
        shard_probes_add(&probes, candidate->entity_id, &candidate->probe);
    shard_probes_run(&probes);
    vector_each (candidate, *candidates) {
        const Entity *entity =
            graph_entity_near(graph, candidate->entity_id, candidate->probe.hint);

        if (entity != NULL &&
            (candidate->is_compared ||
             (candidate->meets_change && !row_is_lone_and_contested(&entity->row))))
            vector_push(to_be_read, &entity->row);
    }
    if (to_be_read.count > 0)
        records_prefetch(graph->store, to_be_read.items, to_be_read.count);
}

void read_ahead(Graph *graph, const Blocks *blocks, bool admits)
{
    bool is_worth_it = graph->members.count > 1;
    Candidates candidates = {0};

    Assert(graph_follows_matches(graph));
    if (is_worth_it)
        probe_blocks(graph, blocks);
    vector_each (each, *blocks) {
        KeyBlock *block = *each;

        if (block->stored.read)
            continue;
        CHECK_FOR_INTERRUPTS();
        block_read(graph, block);
        if (is_worth_it && block_links(block) && block->stored.rows.count > 0)
            add_candidates(graph, block, admits, &candidates);
    }
    /* In order, which also puts those of one leaf together. */
    vector_sort_unique(candidates, compare_ids);
    if (candidates.count > 0)
        look_up(graph, &candidates);
}
