#include "compat.h"

#include "access/xact.h"
#include "utils/memutils.h"

#include "store/followers.h"
#include "store/table_read.h"

static struct {
    MemoryContext memory;
    int64 stamp;
    const Followers *followers; /* NULL: none are cached */
} cache;

/* Dropping a golden table sets no new stamp, so a drop that is undone must not stay cached. */
static void expire_unless_committed(XactEvent event, void *unused)
{
    if (event == XACT_EVENT_ABORT || event == XACT_EVENT_PREPARE)
        cache.followers = NULL;
}

static void expire_if_undone(SubXactEvent event, SubTransactionId ended, SubTransactionId parent,
                             void *unused)
{
    if (event == SUBXACT_EVENT_ABORT_SUB)
        cache.followers = NULL;
}

const Followers *followers_load(Store *store)
{
    if (cache.followers != NULL && cache.stamp == store->stamp)
        return cache.followers;

    MemoryContext memory =
        AllocSetContextCreate(CurrentMemoryContext, "unirust followers", ALLOCSET_SMALL_SIZES);
    MemoryContext caller = MemoryContextSwitchTo(memory);
    Followers *followers = palloc(sizeof(Followers));

    *followers = (Followers){subscriptions(store), golden_listings(store),
                             !table_is_empty(table_get(store, TABLE_AUDIT))};
    MemoryContextSwitchTo(caller);
    MemoryContextSetParent(memory, TopMemoryContext);
    if (cache.memory == NULL) {
        RegisterXactCallback(expire_unless_committed, NULL);
        RegisterSubXactCallback(expire_if_undone, NULL);
    } else {
        /* An open store may still be using the old ones. */
        MemoryContextSetParent(cache.memory, TopTransactionContext);
    }
    cache.memory = memory;
    cache.stamp = store->stamp;
    return cache.followers = followers;
}
