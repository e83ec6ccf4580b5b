/* The golden values of one attribute of one entity. */
#ifndef UNIRUST_GOLDEN_H
#define UNIRUST_GOLDEN_H

#include "core/value_sets.h"

typedef struct GoldenPolicy {
    Text attribute;
    Survivorship survivorship;
    bool multivalued;
    bool with_provenance;
} GoldenPolicy;

/* A maximal run of a value; with provenance, cut where a dispute starts or ends. */
typedef struct GoldenValue {
    Text attribute;
    Text spelling;
    Period valid;
    bool multivalued;
    bool disputed;      /* only with provenance */
    Texts perspectives; /* likewise; in order */
} GoldenValue;

typedef VECTOR(GoldenValue) GoldenValues;

extern void golden_values_add(const Holdings *holdings, GoldenPolicy policy, GoldenValues *values);

#endif
