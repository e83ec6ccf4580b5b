/* Deleting one record from a large entity, without loading the entity. */
#ifndef UNIRUST_LARGE_DELETE_H
#define UNIRUST_LARGE_DELETE_H

#include "link/change.h"

/* For changes to stored records whose entities are locked. Returns those that it did not make. */
extern Changes large_delete_some(Call *call, const Changes *changes);

#endif
