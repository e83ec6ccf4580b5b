/* Starting to fetch memory into the processor's cache, so that the waits for it overlap. */
#ifndef UNIRUST_PREFETCH_H
#define UNIRUST_PREFETCH_H

/* That of most processors. The server's PG_CACHE_LINE_SIZE is the largest of any. */
#define CACHE_LINE_BYTES 64

/* The bytes need not exist. */
static inline void prefetch_bytes(const void *start, int bytes)
{
    for (int done = 0; done < bytes; done += CACHE_LINE_BYTES)
        __builtin_prefetch((const char *)start + done);
}

#endif
