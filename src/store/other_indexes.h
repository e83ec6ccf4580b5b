/* The upkeep of indexes that a DBA has added, of any kind, which is left to the executor. */
#ifndef UNIRUST_OTHER_INDEXES_H
#define UNIRUST_OTHER_INDEXES_H

#include "access/htup.h"
#include "nodes/pg_list.h"
#include "utils/relcache.h"

typedef struct OtherIndexes OtherIndexes;

extern OtherIndexes *other_indexes_open(Relation table, const List *oids, MemoryContext memory);
/* For a row that has just been inserted, or updated. */
extern void other_indexes_insert(OtherIndexes *indexes, HeapTuple row);
extern void other_indexes_close(OtherIndexes *indexes);

#endif
