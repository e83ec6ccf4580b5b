/*
 * Finds the attributes that number or time the records. Two records that were made one after the
 * other are alike in all of those at once, and would pass for duplicates.
 */
#ifndef UNIRUST_SERIALS_H
#define UNIRUST_SERIALS_H

#include "learn/survey.h"

/* Sets `equal_only` in the model's attributes. */
extern void serials_find(const Survey *survey, Model *model);

#endif
