/*
 * Learns base weights without labels, by turns: the weights say which pairs probably match, and
 * those pairs give new weights. The entities that this arrives at are the teacher, which the final
 * weights and the threshold are then fitted to.
 */
#ifndef UNIRUST_LESSON_H
#define UNIRUST_LESSON_H

#include "learn/relatives.h"

typedef struct Lesson {
    const TrainingSet *set;
    Pairs pairs;  /* in order: the candidates that have any chance, or an answer */
    int *teacher; /* each example's group */
    RelativesSign relatives;
} Lesson;

/* Sets the model's prior, weights and dependence. */
extern Lesson *lesson_learn(const TrainingSet *set, Model *model, AttributeSet own,
                            bool seeks_relatives);

#endif
