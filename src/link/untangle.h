/*
 * If a tangle's records are all back, and grouped as they were, then nothing has happened to its
 * entities. They get their ids, versions and redirects back, and its events are withdrawn.
 */
#ifndef UNIRUST_UNTANGLE_H
#define UNIRUST_UNTANGLE_H

#include "link/tangles.h"

/* Does that and closes the tangle, or else does nothing. True if any record's id has changed. */
extern bool untangle(Call *call, Tangle *tangle);

#endif
