/* Which tables a schema change may have affected. It reads the latest catalog, and locks none. */
#ifndef UNIRUST_ATTACH_REACH_H
#define UNIRUST_ATTACH_REACH_H

#include "core/vector.h"

/*
 * Of the relations, their parents, their children and the tables of their type, those that have
 * triggers, as every attached table has.
 */
extern Ids tables_reached(const Ids *relations);

#endif
