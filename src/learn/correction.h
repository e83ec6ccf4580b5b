/* Corrects a model by the answers that users have given. */
#ifndef UNIRUST_CORRECTION_H
#define UNIRUST_CORRECTION_H

#include "learn/threshold.h"

/* Changes the weights, which were fitted without answers. The threshold's score stays valid. */
extern void correction_apply(const Lesson *lesson, const Threshold *threshold, Model *model);

#endif
