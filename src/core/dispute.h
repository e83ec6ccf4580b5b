/* When two or more camps stand at once: by a sweep line, or over atomic intervals. */
#ifndef UNIRUST_DISPUTE_H
#define UNIRUST_DISPUTE_H

#include "core/stance.h"

typedef enum DisputeAlgorithm {
    DISPUTE_AUTOMATIC,
    DISPUTE_SWEEP_LINE,
    DISPUTE_ATOMIC_INTERVALS
} DisputeAlgorithm;

/* The maximal periods in which stances differ in `values`. Orders them by camp and start. */
extern Periods disputes_find(Stances *stances, DisputeAlgorithm algorithm);

#endif
