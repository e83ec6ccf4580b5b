#include "compat.h"

#include "utils/memutils.h"

#include "link/bulk_entities.h"
#include "link/bulk_regroup.h"
#include "link/events.h"
#include "link/ids.h"
#include "link/outsize.h"
#include "store/shards.h"

#define RECORDS_PER_FLUSH 8192
#define KEPT_BYTES (8 * 1024 * 1024)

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

static void add_entity(BulkJob *job, const Group *group, Inserts *inserts)
{
    entity_add(inserts, &group->row);
    if (job->is_first_load) {
        event_publish(job->call, group->row.entity_type,
                      (Event){EVENT_CHANGED, group->row.id, .is_new = true});
        job->call->merges += group->nodes.count - 1;
        outsize_note(job->call->store, &job->call->outsize_ids, &group->row);
    }
}

/* Gives the entity a row for the records that it has now, whether they belong together or not. */
static void write_entity(BulkJob *job, Group *group, Inserts *inserts, Regrouping *regrouping)
{
    Store *store = job->call->store;
    EntityRow stored = {.id = group->nodes.items[0]->row.entity_id, .version = 1};
    bool is_stored = !job->is_first_load && entity_find(store, stored.id, &stored);

    vector_sort(group->nodes, compare_numbers);
    group->row = stored;
    if (!has_record(&group->nodes, stored.first_record))
        group->row.first_record = group->nodes.items[0]->row.number;
    if (!is_stored)
        entity_row_mark_call(job->call, &group->row);
    group_summarize(group);

    bool is_right = is_right_as_it_is(job, group);

    if (!is_stored)
        add_entity(job, group, inserts);
    else if (is_right ? !summaries_are_equal(&group->row, &stored) : group->row.size != stored.size)
        entity_update(store, &group->row);
    if (!is_right)
        regrouping_add(regrouping, &group->nodes,
                       is_stored && group->row.size == stored.size ? &stored : NULL);
    for (int i = 0; is_right && i < group->nodes.count; i++)
        bulk_job_settle(job, group->nodes.items[i], group->nodes.items[i]->rank, &group->row);
}

/* From `item` on. Returns the first digest that is left. */
static const SortedItem *write_some_entities(BulkJob *job, const SortedItem *item,
                                             Regrouping *regrouping, Ids *ids)
{
    Inserts inserts = inserts_begin(job->call->store, TABLE_ENTITY);

    inserts.are_ordered = true;
    for (int records = 0; item != NULL && records < RECORDS_PER_FLUSH;) {
        Group group = {0};

        vector_push(*ids, item->key);
        for (; item != NULL && item->key == vector_last(*ids); item = sorter_next(job->digests))
            vector_push(group.nodes, digest_unpack(item->key, item->bytes));
        write_entity(job, &group, &inserts, regrouping);
        records += group.nodes.count;
    }
    inserts_flush(&inserts);
    store_start_flushing();
    return item;
}

void bulk_write_entities(BulkJob *job)
{
    Store *store = job->call->store;
    MemoryContext scratch = AllocSetContextCreate(CurrentMemoryContext, "unirust entities",
                                                  ALLOCSET_KEEPING(KEPT_BYTES));
    Regrouping *regrouping = regrouping_create(job);

    progress_begin_stage(&job->progress, "checked", "entities");
    for (const SortedItem *item = sorter_first(job->digests); item != NULL;) {
        MemoryContext caller = MemoryContextSwitchTo(scratch);
        Ids ids = {0};

        item = write_some_entities(job, item, regrouping, &ids);
        MemoryContextSwitchTo(caller);
        for (int i = 0; job->is_of_some_types && i < ids.count; i++)
            vector_push(job->stored_ids, ids.items[i]);
        progress_advance(&job->progress, ids.count);
        MemoryContextReset(scratch);
    }
    sorter_end(job->digests);
    MemoryContextDelete(scratch);
    store_refresh_snapshot(store);
    /* Any more rows than were checked have no records, which only damage leads to. */
    if (!job->is_of_some_types && !job->is_first_load &&
        table_count_rows(store, TABLE_ENTITY) != job->progress.done)
        shards_mend_entity_rows(store);
    regrouping_finish(regrouping);
}
