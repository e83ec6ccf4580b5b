/* Choosing the golden values of the attributes that have one label from one record. */
#ifndef UNIRUST_TOGETHER_H
#define UNIRUST_TOGETHER_H

#include "core/golden.h"
#include "report/entity_values.h"

/* Takes the holdings of each of the entity's attributes, and gives a choice for each. */
extern Choice *together_choose(const EntityValues *entity_values, const Holdings *holdings);

#endif
