/* Which entities a record would match, or nearly match, if it were stored. */
#ifndef UNIRUST_SEARCH_H
#define UNIRUST_SEARCH_H

#include "report/resemblance.h"

/* The best first. */
typedef enum HitKind {
    HIT_MATCH,
    HIT_CLASH, /* it matches a record of the entity, but clashes with one */
    HIT_POSSIBLE
} HitKind;

/* An entity's best record. */
typedef struct Hit {
    HitKind kind;
    Resemblance resemblance;
    RecordNode *sought;
    RecordNode *found;
} Hit;

typedef VECTOR(Hit) Hits;

/* At most `most`, the best first. The record's descriptors are canonical. */
extern Hits search_for_record(Store *store, const Record *record, int most);

#endif
