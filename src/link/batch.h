/* The way in for every insert, update and delete of records. */
#ifndef UNIRUST_BATCH_H
#define UNIRUST_BATCH_H

#include "link/call.h"
#include "link/write.h"

/* Applies the writes in order, and fills in each result. Errors are in the caller's memory. If the
 * call gives way there are no results, and the same writes can be given again. */
extern void batch_write(Call *call, Write *writes, int count);

#endif
