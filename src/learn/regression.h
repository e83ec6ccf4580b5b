/* Fits a model's weights, gain and prior to pairs whose outcome is given: logistic regression. */
#ifndef UNIRUST_REGRESSION_H
#define UNIRUST_REGRESSION_H

#include "learn/pairs.h"

typedef struct Observation {
    const Likeness *likenesses;
    float adjustment; /* model_adjustment(), in bits */
    float offset;     /* bits that are added to the pair's score, and not fitted */
    float weight;
    float outcome; /* the probability that the pair matches */
} Observation;

typedef VECTOR(Observation) Observations;

extern Observation observation_of(const Model *model, const Likeness *likenesses, double outcome);
/* Each number is held near where it was, the more so the higher `firmness`, which is usually 1. */
extern void regression_fit(Model *model, const Observations *observations, double firmness,
                           int steps);

#endif
