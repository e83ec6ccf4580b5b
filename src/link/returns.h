/*
 * A record that is deleted and stored again in one transaction returns: its entity keeps its id,
 * and the feed loses what has been undone. ids.c gives the id back, and this sees to the rest.
 */
#ifndef UNIRUST_RETURNS_H
#define UNIRUST_RETURNS_H

#include "link/change.h"

/* Comes before changes to stored records are written, once their entities are locked. */
extern void returns_prepare(Call *call, const Changes *changes);
/* Comes after all of a batch's changes are written. */
extern void returns_finish(Call *call, const Changes *changes);

#endif
