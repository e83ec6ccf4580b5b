/* The library's entry point and settings. */
#include "compat.h"

#include "utils/guc.h"

#include "btree/tree.h"
#include "link/bulk.h"
#include "link/bulk_load.h"
#include "store/key_table.h"
#include "worker/launcher.h"

PG_MODULE_MAGIC;

extern PGDLLEXPORT void _PG_init(void);

void _PG_init(void)
{
    /* The last is the default. It shows as immediate, but setting that name picks the first. */
    static const struct config_enum_entry linkings[] = {{"immediate", LINKING_IMMEDIATE},
                                                        {"deferred", LINKING_DEFERRED},
                                                        {"immediate", LINKING_PROFILE, true},
                                                        {0}};

    DefineCustomEnumVariable("unirust.linking", "When new records are linked to stored ones.",
                             "Unless it is set, the bulk_ingest profile defers.", &call_linking,
                             LINKING_PROFILE, linkings, PGC_USERSET, 0, NULL, NULL, NULL);
    DefineCustomBoolVariable("unirust.auto_reconcile",
                             "Starts the background reconciler when there is work.", NULL,
                             &worker_auto_reconcile, true, PGC_USERSET, 0, NULL, NULL, NULL);
    DefineCustomIntVariable("unirust.reconcile_interval", "The reconciler's pause between rounds.",
                            NULL, &worker_interval_ms, worker_interval_ms, 1, PG_INT32_MAX / 2,
                            PGC_SIGHUP, GUC_UNIT_MS, NULL, NULL, NULL);
    DefineCustomBoolVariable(
        "unirust.index_shortcuts", "Reads and writes the pages of the shards' indexes directly.",
        "Off, every search and insertion goes through the server, more slowly.",
        &tree_shortcuts_enabled, true, PGC_USERSET, 0, NULL, NULL, NULL);
    DefineCustomIntVariable("unirust.bulk_load_rows",
                            "A query with this many rows is loaded into an empty store in bulk.",
                            "Other writers then wait until it commits.", &bulk_load_rows,
                            bulk_load_rows, 0, PG_INT32_MAX, PGC_USERSET, 0, NULL, NULL, NULL);
    DefineCustomIntVariable(
        "unirust.bulk_memory", "The most memory for bulk work, which takes 24 bytes a record.",
        "A larger store is rebuilt, and a larger load written, a batch at a time.", &bulk_memory_kb,
        bulk_memory_kb, 0, MAX_KILOBYTES, PGC_USERSET, GUC_UNIT_KB, NULL, NULL, NULL);
    DefineCustomIntVariable(
        "unirust.crowded_rows", "A key value that more entities hold is indexed by time too.",
        "Writers then read only those that a record may match.", &key_crowded_rows,
        key_crowded_rows, 0, PG_INT32_MAX, PGC_USERSET, 0, NULL, NULL, NULL);
    MarkGUCPrefixReserved("unirust");
    worker_install();
}
