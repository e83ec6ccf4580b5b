/*
 * Neighbourhoods are found through the key rows, which are themselves checked: each entity's
 * against its records, and their number against the table's.
 */
#include "compat.h"

#include "link/groups.h"
#include "link/verify.h"
#include "resolve/resolve.h"
#include "resolve/sweep.h"
#include "resolve/tiers.h"
#include "store/redirect_table.h"
#include "store/term_table.h"
#include "store/value_override_table.h"

typedef struct Verification {
    ProblemReporter report;
    void *state;
    int64 expected[TABLE_COUNT];
} Verification;

static void report_entity(Verification *check, const char *problem, int64 id, const char *detail)
{
    check->report(problem, psprintf("entity " INT64_FORMAT ": %s", id, detail), check->state);
}

/* The row's spans may be coarser than fresh ones, but adding the records' changes nothing. */
static bool guards_are_covered(const Entity *entity)
{
    Spans both = {0};

    if (!entity->row.guards_known)
        return true;
    spans_append(&both, &entity->row.guards);
    vector_each (node, entity->nodes)
        spans_append(&both, &(*node)->facts.guards);
    return spans_merge(&both) && spans_hash(&both) == spans_hash(&entity->row.guards);
}

/* Reports wrong groupings, and leaves each record in a group that is its stored entity. */
static void check_grouping(Verification *check, Entity *entity)
{
    Group *resolved = entity->nodes.items[0]->group;
    Group *stored = palloc0(sizeof(Group));
    bool whole = resolved->nodes.count == entity->nodes.count;

    vector_each (node, entity->nodes) {
        whole &= (*node)->group == resolved;
        group_add(stored, *node);
    }
    stored->row.id = entity->row.id;
    stored->contested = resolved->contested;
    group_summarize(stored);
    if (!whole) {
        report_entity(
            check, "grouping", entity->row.id,
            psprintf("the rules put %s with other records, which may be work still pending",
                     identity_label(&entity->nodes.items[0]->record.identity)));
        return;
    }

    if (!summaries_agree(&stored->row, &entity->row) || !guards_are_covered(entity))
        report_entity(check, "summary", entity->row.id, "its row does not describe its records");
}

static void check_references(Verification *check, Store *store, const Entity *entity)
{
    Redirects redirects = redirects_to(store, entity->row.id);

    check->expected[TABLE_RECORD] += entity->nodes.count;
    check->expected[TABLE_REDIRECT] += redirects.count;
    vector_each (redirect, redirects)
        if (graph_find_node(entity, redirect->anchor) == NULL)
            report_entity(check, "redirect", redirect->old_id,
                          "it leads away from its first record");
    vector_each (node, entity->nodes) {
        Ids terms = node_terms(*node, &entity->row);
        RecordRow found;

        if (!record_find(store, &(*node)->row.identity, &found) ||
            found.number != (*node)->row.number)
            report_entity(check, "identity", entity->row.id,
                          psprintf("%s is stored twice, or is not in its index",
                                   identity_label(&(*node)->row.identity)));
        else if (value_overrides_copy_into(store, &found))
            report_entity(check, "override", entity->row.id,
                          psprintf("%s has other pins or rejections than are listed",
                                   identity_label(&found.identity)));
        check->expected[TABLE_TERM] += terms.count;
        vector_each (term, terms)
            if (!term_exists(store, *term, (*node)->row.number, entity->row.id))
                report_entity(check, "term", entity->row.id,
                              "an indexed value is not in the index");
    }
}

static bool is_member(int64 entity_id, void *graph)
{
    return graph_has_member(graph, entity_id);
}

static void check_block(Verification *check, Graph *graph, KeyBlock *block)
{
    KeyRows planned = block_planned_rows(block);

    if (!block->stored.has_all_rows) {
        /* A value that is listed as hot was taken on trust. Read it again, and count it. */
        block->stored.read = false;
        block->edit.must_recount = true;
        block_read(graph, block);
        block->stored.rows =
            key_rows_find_of(graph->store, block->value->signature, is_member, graph);
    }
    if (block_changes_tier(block))
        check->report("hot key",
                      psprintf("key %s: \"%s\" is listed wrongly or not at all",
                               block->value->key->name, key_value_describe(block->value)),
                      check->state);
    check->expected[TABLE_KEY] += planned.count;
    vector_sort(block->stored.rows, key_row_compare);
    vector_each (row, planned) {
        const KeyRow *stored = key_rows_of_entity(&block->stored.rows, row->entity_id);

        if (stored == NULL || !key_rows_agree(stored, row))
            report_entity(check, "key", row->entity_id, "a key value's row is missing or wrong");
    }
}

static void check_graph(Graph *graph, void *state)
{
    resolve(graph);
    groups_from_outcomes(graph);
    vector_each (each, graph->entities) {
        Entity *entity = *each;

        if (entity->member && entity->nodes.count == 0) {
            report_entity(state, "entity", entity->row.id, "it has no records");
        } else if (entity->member) {
            check_grouping(state, entity);
            check_references(state, graph->store, entity);
        }
    }
    vector_each (block, graph->blocks)
        check_block(state, graph, *block);
}

void verify_store(Store *store, ProblemReporter report, void *state)
{
    static const struct {
        TableId table;
        const char *problem;
    } counted[] = {{TABLE_RECORD, "record"},
                   {TABLE_KEY, "key"},
                   {TABLE_TERM, "term"},
                   {TABLE_REDIRECT, "redirect"}};
    Verification check = {report, state};

    sweep_store(store, NULL, SCOPE_SWEEP, check_graph, &check);
    for (size_t i = 0; i < lengthof(counted); i++) {
        int64 stored = table_count_rows(store, counted[i].table);

        if (stored != check.expected[counted[i].table])
            report(counted[i].problem,
                   psprintf("the table has " INT64_FORMAT
                            " rows, and the entities account for " INT64_FORMAT,
                            stored, check.expected[counted[i].table]),
                   state);
    }
}
