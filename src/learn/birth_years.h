/*
 * Too few fathers share a name and a home with their sons for training to learn what parts them.
 * So a model is told to distrust different years of birth, unless the data shows them to be usual.
 */
#ifndef UNIRUST_BIRTH_YEARS_H
#define UNIRUST_BIRTH_YEARS_H

#include "learn/lesson.h"

/* Sets `other_year` in those of the own attributes that hold a date of birth, and returns them. */
extern AttributeSet birth_years_weigh(const Lesson *lesson, Model *model, AttributeSet own);

#endif
