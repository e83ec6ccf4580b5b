/* The quick way to add records: by the stored entities' summaries, without resolving them again. */
#ifndef UNIRUST_JOIN_H
#define UNIRUST_JOIN_H

#include "link/change.h"

/*
 * Stores those of a slice of new records that it can place for certain, and marks them as done.
 */
extern StepResult join_changes(Call *call, const Changes *slice);

#endif
