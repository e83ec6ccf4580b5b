/* Limiting the views to the entity types that their reader may see. */
#ifndef UNIRUST_VIEW_RIGHTS_H
#define UNIRUST_VIEW_RIGHTS_H

#include "nodes/pathnodes.h"

/*
 * For the planner: what takes the place of a view's call of may_read(). The argument is a column
 * that holds entity types, or a NULL, which asks whether the reader may see them all.
 */
extern Node *view_rights_plan(PlannerInfo *root, Node *argument);

#endif
