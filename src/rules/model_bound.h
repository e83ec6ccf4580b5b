/* The most that a pair can score, which dismisses nearly all candidates at little cost. */
#ifndef UNIRUST_MODEL_BOUND_H
#define UNIRUST_MODEL_BOUND_H

#include "rules/model_record.h"

/* Comes once the model's weights are final. */
extern void model_bound_prepare(Model *model);
/* Of an attribute in which both records have this value alone. */
extern int model_most_share_if_equal(const Model *model, int attribute, PreparedValue *value);
/* False only if the pair scores less. The records need not be indexed. */
extern bool model_may_reach(const Model *model, ModelRecord *a, ModelRecord *b, int least);

#endif
