/* The most that a pair can score, which dismisses nearly all candidates at little cost. */
#ifndef UNIRUST_MODEL_BOUND_H
#define UNIRUST_MODEL_BOUND_H

#include "rules/model_record.h"

/* The records need not be indexed. */
extern int model_most_score(const Model *model, const ModelRecord *a, const ModelRecord *b);

#endif
