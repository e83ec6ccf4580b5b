/* Updates that no rule can see, which rewrite the record and resolve nothing. */
#ifndef UNIRUST_IN_PLACE_H
#define UNIRUST_IN_PLACE_H

#include "link/change.h"

/* For changes to stored records whose entities are locked. Returns those that it did not make. */
extern Changes in_place_rewrite(Call *call, const Changes *changes);

#endif
