/* Memory that is emptied after each batch. It keeps its first block, to save page faults. */
#ifndef UNIRUST_ARENA_H
#define UNIRUST_ARENA_H

#include "utils/memutils.h"

/* Empties the arena, and makes it on first use. Pages that are never touched cost nothing. */
static inline MemoryContext arena_reset(MemoryContext *arena, Size kept_megabytes)
{
#ifdef __SANITIZE_ADDRESS__
    if (*arena == NULL)
        *arena = AllocSetContextCreate(TopMemoryContext, "unirust batch", ALLOCSET_DEFAULT_SIZES);
#endif
    Size kept = kept_megabytes * 1024 * 1024;

    if (*arena == NULL)
        *arena =
            GenerationContextCreate(TopMemoryContext, "unirust batch", kept,
                                    ALLOCSET_DEFAULT_MAXSIZE, Max(kept, ALLOCSET_DEFAULT_MAXSIZE));
    MemoryContextReset(*arena);
    return *arena;
}

#endif
