/* Finds the attributes that repeat another's words, as a full name repeats the surname. */
#ifndef UNIRUST_REPEATS_H
#define UNIRUST_REPEATS_H

#include "learn/survey.h"

/* Sets `without` in the model's attributes, so that no word is counted twice. */
extern void repeats_find(const Survey *survey, Model *model);

#endif
