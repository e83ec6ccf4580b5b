#include "compat.h"

#include "common/int.h"

#include "resolve/block_rows.h"

static Period hull_of_holders(const Holders *holders, Period hull)
{
    vector_each (holder, *holders)
        hull = period_hull(hull, periods_hull(&holder->value->periods));
    return hull;
}

static KeySearch search_of(const KeyBlock *block, int64 limit, Period during)
{
    return (KeySearch){block->value->signature, (int)Min(limit, PG_INT32_MAX),
                       block->stored.probe.hint, during,
                       block_is_override(block) ? 0 : key_gap(block->value->key)};
}

static int64 holders_read(const KeyBlock *block)
{
    int64 holders = 0;

    vector_each (row, block->stored.rows)
        holders += row->holders;
    return holders;
}

static int64 read_rows(Graph *graph, KeyBlock *block, int64 limit, Period during)
{
    BlockStored *stored = &block->stored;
    KeySearch search = search_of(block, limit, during);

    if (!stored->probe.absent)
        stored->rows = key_rows_search(graph->store, &search);
    stored->probe.hint = search.hint;
    stored->passed_over = search.passed_over;
    stored->read_during = during;
    stored->has_all_rows = search.passed_over == 0;
    return holders_read(block) + search.passed_over;
}

static Period period_to_read(const Graph *graph, const KeyBlock *block)
{
    if (graph->scope != SCOPE_CHANGE || key_is_fuzzy(block->value->key) ||
        block->stored.tier != TIER_PLAIN)
        return ALL_TIME;
    return hull_of_holders(&block->holders, hull_of_holders(&block->edit.former_holders,
                                                            (Period){DT_NOEND, DT_NOBEGIN}));
}

int64 block_read_rows(Graph *graph, KeyBlock *block, int64 limit)
{
    int64 holders = read_rows(graph, block, limit, period_to_read(graph, block));

    /* Some of the rows that were passed over may be dead. */
    if (holders > limit && block->stored.passed_over > 0)
        holders = read_rows(graph, block, limit, ALL_TIME);
    block->stored.has_all_rows &= holders <= limit;
    block->stored.limit = limit;
    return holders;
}

void block_read_all_rows(Graph *graph, KeyBlock *block)
{
    if (!block->stored.has_all_rows)
        read_rows(graph, block, PG_INT32_MAX, ALL_TIME);
}

/* So that a chain of matches through time reads the rows only a few times. */
static Period trebled(Period period)
{
    int64 length;
    Period wider;

    return pg_sub_s64_overflow(period.to, period.from, &length) ||
                   pg_sub_s64_overflow(period.from, length, &wider.from) ||
                   pg_add_s64_overflow(period.to, length, &wider.to)
               ? ALL_TIME
               : wider;
}

void block_read_rows_for(Graph *graph, KeyBlock *block, const Holders *holders)
{
    if (block->stored.passed_over == 0)
        return;

    Period needed = hull_of_holders(holders, block->stored.read_during);

    if (!period_equal(needed, block->stored.read_during))
        read_rows(graph, block, PG_INT32_MAX, trebled(needed));
}

KeySearch block_search_as_read(const KeyBlock *block)
{
    return search_of(block, block->stored.limit - holders_read(block),
                     block->stored.passed_over > 0 ? block->stored.read_during : ALL_TIME);
}
