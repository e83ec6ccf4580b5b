/*
 * A record that is deleted and stored again in one transaction returns: its entity keeps its id,
 * and the feed loses what has been undone. ids.c gives the id back at once where it can, and
 * untangle.c sees to what must wait until all the records concerned are back.
 */
#ifndef UNIRUST_RETURNS_H
#define UNIRUST_RETURNS_H

#include "link/change.h"

/* Comes before changes to stored records are written, once their entities are locked. */
extern void returns_prepare(Call *call, const Changes *changes);
/* Whether any of the changes that are not done stores a record that is away. */
extern bool returns_are_among(const Changes *changes);
/* Comes after all of a batch's changes are written. */
extern void returns_finish(Call *call, const Changes *changes);

#endif
