/* Every source file starts here: postgres.h, and the differences between server versions. */
#ifndef UNIRUST_COMPAT_H
#define UNIRUST_COMPAT_H

#include "postgres.h"

#include "fmgr.h"
#include "miscadmin.h"

/* src/btree reads and writes B-tree pages. Compare it with a newer server before allowing one. */
#if PG_VERSION_NUM < 150000 || PG_VERSION_NUM >= 190000
#error "unirust needs PostgreSQL 15, 16, 17 or 18"
#endif

#if PG_VERSION_NUM >= 160000
#include "varatt.h"
#else
/* Symbols are hidden by default, and before 16 the server's headers do not export any. */
#undef PGDLLEXPORT
#define PGDLLEXPORT __attribute__((visibility("default")))
#endif

/* The sanitizer knows only whole blocks. Small ones show it overruns, and use after a reset. */
#ifdef __SANITIZE_ADDRESS__
#include "utils/memutils.h"
#undef ALLOCSET_DEFAULT_SIZES
#define ALLOCSET_DEFAULT_SIZES 0, 1024, 1024

/* The first block is never freed, so nothing is put there. */
static inline void reset_and_fill_first_block(MemoryContext memory)
{
    MemoryContextReset(memory);
    for (int i = 0; i < 1024 / 8; i++)
        MemoryContextAlloc(memory, 8);
}
#define MemoryContextReset reset_and_fill_first_block
#define ALLOCSET_KEEPING(bytes) ALLOCSET_DEFAULT_SIZES
#else
/* Sizes for memory that is reset often, and keeps its first block through that. */
#define ALLOCSET_KEEPING(bytes) (Size)(bytes), (Size)(bytes), ALLOCSET_DEFAULT_MAXSIZE
#endif

#if PG_VERSION_NUM >= 160000
#define compat_make_range(type, lower, upper, empty) make_range(type, lower, upper, empty, NULL)
#else
#define compat_make_range make_range
#endif

#if PG_VERSION_NUM >= 160000
#define compat_heap_update(table, tid, row)                                                        \
    simple_heap_update(table, tid, row, &(TU_UpdateIndexes){0})
#else
#define compat_heap_update simple_heap_update
#endif

#if PG_VERSION_NUM >= 160000
#define compat_buffer_tag(tag, relation, block)                                                    \
    InitBufferTag(&(tag), &(relation)->rd_locator, MAIN_FORKNUM, block)
#else
#define compat_buffer_tag(tag, relation, block)                                                    \
    INIT_BUFFERTAG(tag, (relation)->rd_node, MAIN_FORKNUM, block)
#endif

/* From 16 on, an update may stay heap-only although it changes what a BRIN index summarises. */
#if PG_VERSION_NUM >= 160000
#define compat_insert_index_entries(target, slot, state, heap_only)                                \
    ExecInsertIndexTuples(target, slot, state, false, false, NULL, NIL, heap_only)
#else
#define compat_insert_index_entries(target, slot, state, heap_only)                                \
    ((heap_only) ? NIL : ExecInsertIndexTuples(target, slot, state, false, false, NULL, NIL))
#endif

/* Only the server's own searches notice that vacuum has overtaken a snapshot. */
#if PG_VERSION_NUM >= 170000
#define compat_snapshots_can_expire() false
#else
#define compat_snapshots_can_expire() (old_snapshot_threshold >= 0)
#endif

#if PG_VERSION_NUM >= 160000
#define compat_btree_root(table, index) _bt_getroot(index, table, BT_READ)
#define compat_btree_new_page(table, index) _bt_allocbuf(index, table)
#define compat_btree_finish_split _bt_finish_split
#define compat_relation_file(relation) ((relation)->rd_locator)
#else
#define compat_btree_root(table, index) _bt_getroot(index, BT_READ)
#define compat_btree_new_page(table, index) _bt_getbuf(index, P_NEW, BT_WRITE)
#define compat_btree_finish_split(index, table, left, parents)                                     \
    _bt_finish_split(index, left, parents)
#define compat_relation_file(relation) ((relation)->rd_node)
#endif

#if PG_VERSION_NUM >= 160000
#define compat_backend_status pgstat_get_local_beentry_by_index
#else
#define compat_backend_status pgstat_fetch_stat_local_beentry
#endif

#if PG_VERSION_NUM >= 160000
#define compat_function_aclcheck(function, role, mode)                                             \
    object_aclcheck(ProcedureRelationId, function, role, mode)
#define compat_permission_checks(query) ((query)->rteperminfos)
#define CompatPermissionCheck RTEPermissionInfo
#else
#define compat_function_aclcheck pg_proc_aclcheck
#define compat_permission_checks(query) ((query)->rtable)
#define CompatPermissionCheck RangeTblEntry
#endif

#if PG_VERSION_NUM >= 180000
#define compat_index_beginscan(table, index, snapshot, keys)                                       \
    index_beginscan(table, index, snapshot, NULL, keys, 0)
#else
#define compat_index_beginscan(table, index, snapshot, keys)                                       \
    index_beginscan(table, index, snapshot, keys, 0)
#endif

#if PG_VERSION_NUM >= 160000
#define compat_tuplesort_getdatum(sort, value, is_null)                                            \
    tuplesort_getdatum(sort, true, true, value, is_null, NULL)
#else
#define compat_tuplesort_getdatum(sort, value, is_null)                                            \
    tuplesort_getdatum(sort, true, value, is_null, NULL)
#endif

#endif
