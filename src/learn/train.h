/* Training: reads a type's records, and returns a model. doc/training.md gives the method. */
#ifndef UNIRUST_TRAIN_H
#define UNIRUST_TRAIN_H

#include "learn/labels.h"

typedef struct TrainingRequest {
    Text entity_type;
    const Texts *attributes; /* in order; NULL for all */
    const Texts *own;        /* NULL to guess them from their names */
    NamedLabels labels;      /* besides the overrides */
} TrainingRequest;

/* Writes nothing. NULL, after a warning that says why, if there is too little to learn from. */
extern Model *train_model(Store *store, const TrainingRequest *request);

#endif
