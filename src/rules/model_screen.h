/* The bound of model_bound.h, worked out for all the pairs among several records at once. */
#ifndef UNIRUST_MODEL_SCREEN_H
#define UNIRUST_MODEL_SCREEN_H

#include "rules/model_record.h"

/* With fewer records, it is quicker to take the pairs one by one. */
#define SCREEN_LEAST_RECORDS 5
#define SCREEN_MOST_RECORDS 256

/* The memory that one thread needs for it. */
typedef struct Screen Screen;

/* Gets the places of two records, the lower first. */
typedef void (*PairVisitor)(void *state, int a, int b);

extern Screen *screen_create(void);
/* Visits every pair that scores `least` or more, and few others. It allocates nothing. */
extern void screen_pairs(Screen *screen, const Model *model, ModelRecord *const *records, int count,
                         int least, PairVisitor visit, void *state);

#endif
