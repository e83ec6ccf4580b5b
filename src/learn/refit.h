/* Fits the final weights, so that one score does what the teacher needed groups and rivals for. */
#ifndef UNIRUST_REFIT_H
#define UNIRUST_REFIT_H

#include "learn/lesson.h"

/* If the training set has answers, the teacher is first made anew to agree with them. */
extern void refit_weights(Lesson *lesson, Model *model);

#endif
