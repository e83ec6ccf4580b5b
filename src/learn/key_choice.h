/* Chooses key rules that find the generic keys' matches, with fewer keys and candidates. */
#ifndef UNIRUST_KEY_CHOICE_H
#define UNIRUST_KEY_CHOICE_H

#include "learn/training_set.h"

/* Sets the model's key rules and their stop list, unless there is too little to choose them by. */
extern void key_choice_make(Corpus *corpus, const TrainingSet *set, const PairList *matches,
                            Model *model);

#endif
