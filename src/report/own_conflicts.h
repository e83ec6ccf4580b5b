/* The two kinds of conflict that an entity's values reveal without matching any records. */
#ifndef UNIRUST_OWN_CONFLICTS_H
#define UNIRUST_OWN_CONFLICTS_H

#include "report/conflict.h"
#include "store/entity_table.h"

/*
 * Adds the entity's `direct` and `constraint` conflicts. One between two entities is reported at
 * the smaller id only, unless `from_either_side`; its entity_id is the smaller id in both cases.
 */
extern void own_conflicts_add(Store *store, const EntityRow *entity, bool from_either_side,
                              Conflicts *conflicts);

#endif
