/* Why two records are together, or apart. */
#ifndef UNIRUST_EXPLAIN_H
#define UNIRUST_EXPLAIN_H

#include "store/record_table.h"

typedef struct Reason {
    const char *verdict;
    const Identity *from;
    const Identity *to;
    const char *rule; /* NULL: none */
    Period valid;     /* empty: none */
    const char *detail;
} Reason;

typedef VECTOR(Reason) Reasons;

extern Reasons explain_pair(Store *store, const RecordRow *a, const RecordRow *b);

#endif
