#include "compat.h"

#include "utils/memutils.h"

#include "link/bulk_entities.h"
#include "link/bulk_regroup.h"
#include "link/events.h"
#include "link/ids.h"
#include "link/outsize.h"
#include "store/shards.h"

#define ENTITIES_PER_FLUSH 8192
#define KEPT_ENTITY_BYTES (64 * 1024)
#define KEPT_INSERT_BYTES (4 * 1024 * 1024)

typedef struct Checking {
    BulkJob *job;
    Regrouping *regrouping;
    MemoryContext scratch; /* for one entity */
    MemoryContext insert_memory;
    Inserts inserts;
    SortedEntities stored; /* only for a rebuild of all types */
    int64 rows_met;        /* stored ones */
} Checking;

static int compare_numbers(const void *a, const void *b)
{
    return COMPARE((*(RecordNode *const *)a)->row.number, (*(RecordNode *const *)b)->row.number);
}

/* Whether the records are one whole component, in which the order of matches cannot matter. */
static bool is_right_as_it_is(BulkJob *job, const Group *group)
{
    int component = dsu_find(&job->components, group->nodes.items[0]->rank);

    vector_each (node, group->nodes)
        if (dsu_find(&job->components, (*node)->rank) != component)
            return false;
    return group->row.guards_known && dsu_size(&job->components, component) == group->nodes.count;
}

static bool has_record(const Nodes *nodes, int64 number)
{
    vector_each (node, *nodes)
        if ((*node)->row.number == number)
            return true;
    return false;
}

static void add_entity(Checking *checking, const Group *group)
{
    BulkJob *job = checking->job;
    MemoryContext caller = MemoryContextSwitchTo(checking->insert_memory);

    entity_add(&checking->inserts, &group->row);
    MemoryContextSwitchTo(caller);
    if (job->is_first_load) {
        event_publish(job->call, group->row.entity_type,
                      (Event){EVENT_CHANGED, group->row.id, .is_new = true});
        job->call->merges += group->nodes.count - 1;
        outsize_note(job->call->store, &job->call->outsize_ids, &group->row);
    }
}

static bool find_stored(Checking *checking, EntityRow *row)
{
    const BulkJob *job = checking->job;

    if (job->is_of_some_types)
        return entity_find(job->call->store, row->id, row);
    return !job->is_first_load && entity_find_sorted(&checking->stored, row->id, row);
}

/* Gives the entity a row for the records that it has now, whether they belong together or not. */
static void write_entity(Checking *checking, Group *group)
{
    BulkJob *job = checking->job;
    EntityRow stored = {.id = group->nodes.items[0]->row.entity_id, .version = 1};
    bool is_stored = find_stored(checking, &stored);

    vector_sort(group->nodes, compare_numbers);
    group->row = stored;
    if (!has_record(&group->nodes, stored.first_record))
        group->row.first_record = group->nodes.items[0]->row.number;
    if (!is_stored)
        entity_row_mark_call(job->call, &group->row);
    group_summarize(group);

    bool is_right = is_right_as_it_is(job, group);
    bool is_written = !is_stored || (is_right ? !summaries_are_equal(&group->row, &stored)
                                              : group->row.size != stored.size);

    checking->rows_met += is_stored;
    if (!is_stored)
        add_entity(checking, group);
    else if (is_written)
        entity_update(job->call->store, &group->row);
    if (!is_right)
        regrouping_add(checking->regrouping, &group->nodes, is_written ? NULL : &stored);
    for (int i = 0; is_right && i < group->nodes.count; i++)
        bulk_job_settle(job, group->nodes.items[i], group->nodes.items[i]->rank, &group->row);
}

/* From `item` on. Returns the first digest that is left. */
static const SortedItem *write_next_entity(Checking *checking, const SortedItem *item)
{
    BulkJob *job = checking->job;
    int64 id = item->key;
    Group group = {0};

    if (job->is_of_some_types)
        vector_push(job->stored_ids, id);

    MemoryContext caller = MemoryContextSwitchTo(checking->scratch);

    for (; item != NULL && item->key == id; item = sorter_next(job->digests))
        vector_push(group.nodes, digest_unpack(id, item->bytes));
    write_entity(checking, &group);
    MemoryContextSwitchTo(caller);
    MemoryContextReset(checking->scratch);
    progress_advance(&job->progress, 1);
    return item;
}

/* Likewise. */
static const SortedItem *write_some_entities(Checking *checking, const SortedItem *item)
{
    MemoryContext caller = MemoryContextSwitchTo(checking->insert_memory);

    checking->inserts = inserts_begin(checking->job->call->store, TABLE_ENTITY);
    checking->inserts.are_ordered = true;
    MemoryContextSwitchTo(caller);
    for (int count = 0;
         item != NULL && count < ENTITIES_PER_FLUSH &&
         MemoryContextMemAllocated(checking->insert_memory, false) <= 2 * KEPT_INSERT_BYTES;
         count++)
        item = write_next_entity(checking, item);
    MemoryContextSwitchTo(checking->insert_memory);
    inserts_flush(&checking->inserts);
    store_start_flushing();
    MemoryContextSwitchTo(caller);
    MemoryContextReset(checking->insert_memory);
    return item;
}

void bulk_write_entities(BulkJob *job)
{
    Store *store = job->call->store;
    Checking checking = {job, regrouping_create(job),
                         AllocSetContextCreate(CurrentMemoryContext, "unirust entity",
                                               ALLOCSET_KEEPING(KEPT_ENTITY_BYTES)),
                         AllocSetContextCreate(CurrentMemoryContext, "unirust entities",
                                               ALLOCSET_KEEPING(KEPT_INSERT_BYTES))};

    if (!job->is_first_load && !job->is_of_some_types)
        checking.stored = entities_sort(store);
    progress_begin_stage(&job->progress, "checked", "entities");
    for (const SortedItem *item = sorter_first(job->digests); item != NULL;)
        item = write_some_entities(&checking, item);
    sorter_end(job->digests);
    if (checking.stored.sorter != NULL)
        sorter_end(checking.stored.sorter);
    MemoryContextDelete(checking.scratch);
    MemoryContextDelete(checking.insert_memory);
    store_refresh_snapshot(store);
    regrouping_finish(checking.regrouping);

    /* Any other rows have no records, which only damage leads to. */
    if (!job->is_of_some_types && checking.stored.count != checking.rows_met)
        shards_mend_entity_rows(store);
}
