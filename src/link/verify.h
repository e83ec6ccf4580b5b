/* Comparing all derived state with what the records and rules give. */
#ifndef UNIRUST_VERIFY_H
#define UNIRUST_VERIFY_H

#include "store/store.h"

typedef void (*ProblemReporter)(const char *problem, const char *detail, void *state);

extern void verify_store(Store *store, ProblemReporter report, void *state);

#endif
