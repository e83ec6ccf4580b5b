/* What an entity's records say of one attribute, and each record's set of values over time. */
#ifndef UNIRUST_VALUE_SETS_H
#define UNIRUST_VALUE_SETS_H

#include "core/record.h"
#include "core/survivorship.h"

/* One record's holding of one value. Placeholders and values normalised to nothing give none. */
typedef struct Holding {
    const Identity *identity;
    int record; /* numbered within the entity */
    int64 priority;
    Text spelling;
    Text value;
    int value_number; /* set by holdings_order() */
    Period valid;
} Holding;

typedef VECTOR(Holding) Holdings;

/* One record's set of values, during a period in which none of its holdings starts or ends. */
typedef struct ValueSetPeriod {
    uint64 values; /* a hash of the set. The records that have one set are a side in a dispute. */
    int size;
    int record;
    int64 priority;
    int64 merit; /* of its best holding under the survivorship rule: the start, or the length */
    Period valid;
    /* What breaks ties under SURVIVORSHIP_BEST. */
    int64 length;   /* of all its holdings together */
    int best_value; /* the number of that best holding's value */
} ValueSetPeriod;

typedef VECTOR(ValueSetPeriod) ValueSetPeriods;

/* Orders by value, spelling and priority, and numbers the values. All else here needs that. */
extern void holdings_order(Holdings *holdings);
/* The run of holdings that share the value of the one at `first`, borrowed. */
extern Holdings holdings_of_value(const Holdings *holdings, int first);
extern Periods holdings_periods(const Holdings *holdings);
extern ValueSetPeriods value_sets_of(const Holdings *holdings, Survivorship rule);

#endif
