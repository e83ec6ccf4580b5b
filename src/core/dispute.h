/* When records disagree: the periods in which two or more sides hold different sets of values. */
#ifndef UNIRUST_DISPUTE_H
#define UNIRUST_DISPUTE_H

#include "core/value_sets.h"

typedef enum DisputeAlgorithm {
    DISPUTE_AUTOMATIC,
    DISPUTE_SWEEP_LINE,
    DISPUTE_ATOMIC_INTERVALS
} DisputeAlgorithm;

/* The maximal periods in which the sets differ. Both algorithms give the same. Sorts the sets by
 * side. */
extern Periods disputes_find(ValueSetPeriods *sets, DisputeAlgorithm algorithm);

#endif
