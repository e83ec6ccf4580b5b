/*
 * Once a tangle's records are all back, its entities get the ids, versions and redirects that they
 * would have if the changed records had just been updated. Its events give way to the net change.
 */
#ifndef UNIRUST_UNTANGLE_H
#define UNIRUST_UNTANGLE_H

#include "link/tangles.h"

/* Does that, or else nothing. True if any record's id has changed. */
extern bool untangle(Call *call, Tangle *tangle);

#endif
