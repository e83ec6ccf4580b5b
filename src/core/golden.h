/* The golden values of one attribute of one entity. */
#ifndef UNIRUST_GOLDEN_H
#define UNIRUST_GOLDEN_H

#include "core/value_sets.h"

/* Which values survive. */
typedef struct Choice {
    const Periods *winning; /* by record number: when that record's do */
    Periods unanimous;      /* when every record's do */
} Choice;

typedef struct GoldenPolicy {
    Text attribute;
    Survivorship survivorship;
    bool multivalued;
    bool with_provenance;
    Choice choice;  /* zeroed, unless it was made for several attributes together */
    Periods pinned; /* when no record's value survives */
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
