#include "compat.h"

#include "utils/memutils.h"

#include "store/node.h"
#include "store/table_read.h"

enum {
    NODE_NUMBER
};

enum {
    FENCE_ENTITY_TYPE,
    FENCE_STATE,
    FENCE_PEER
};

static int read_number(Store *store)
{
    RowScan scan = table_scan(table_get(store, TABLE_NODE));
    int number = table_next(&scan) ? DatumGetInt32(scan_value(&scan, NODE_NUMBER)) : 0;

    table_scan_end(&scan);
    return number;
}

const NodeState *node_state_load(Store *store)
{
    static NodeState *cached;
    static int64 cached_stamp;

    if (cached != NULL && cached_stamp == store->stamp)
        return cached;

    MemoryContext memory =
        AllocSetContextCreate(CurrentMemoryContext, "unirust node", ALLOCSET_SMALL_SIZES);
    MemoryContext caller = MemoryContextSwitchTo(memory);
    NodeState *state = palloc(sizeof(NodeState));

    state->number = read_number(store);
    state->fenced_types = table_distinct_texts(table_get(store, TABLE_FENCE), FENCE_ENTITY_TYPE);
    MemoryContextSwitchTo(caller);
    MemoryContextSetParent(memory, TopMemoryContext);
    /* An open store may still be using the old state. */
    if (cached != NULL)
        MemoryContextSetParent(GetMemoryChunkContext(cached), TopTransactionContext);
    cached_stamp = store->stamp;
    return cached = state;
}

bool type_is_fenced(const Store *store, Text entity_type)
{
    return store->node->fenced_types.count > 0 &&
           texts_contain(&store->node->fenced_types, entity_type);
}

static bool has_left(const RowScan *fence)
{
    return text_is(scan_text(fence, FENCE_STATE), "left");
}

static void refuse(const RowScan *fence)
{
    Text entity_type = scan_text(fence, FENCE_ENTITY_TYPE);

    if (has_left(fence))
        ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
                errmsg("entity type \"%.*s\" has moved to node %d", TEXT_ARG(entity_type),
                       DatumGetInt32(scan_value(fence, FENCE_PEER))),
                errhint("Write through the router."));
    ereport(ERROR, errcode(ERRCODE_OBJECT_IN_USE),
            errmsg("entity type \"%.*s\" is being moved", TEXT_ARG(entity_type)),
            errhint("If its move was interrupted, run unirust_move() again."));
}

void fence_check(Store *store, Text entity_type)
{
    if (!type_is_fenced(store, entity_type))
        return;

    RowScan scan = table_scan(table_get(store, TABLE_FENCE));

    while (table_next(&scan))
        if (text_equal(scan_text(&scan, FENCE_ENTITY_TYPE), entity_type))
            refuse(&scan);
    table_scan_end(&scan);
}

void fence_check_all(Store *store)
{
    RowScan scan = table_scan(table_get(store, TABLE_FENCE));

    while (table_next(&scan))
        if (!has_left(&scan))
            refuse(&scan);
    table_scan_end(&scan);
}
