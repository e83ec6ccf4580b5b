/* Overrides, read as key values of the records that they name. */
#ifndef UNIRUST_OVERRIDE_VALUES_H
#define UNIRUST_OVERRIDE_VALUES_H

#include "rules/facts.h"
#include "store/store.h"

extern Hash128 override_signature(int64 id);
extern bool override_values_exist(Store *store);
extern bool override_names(Store *store, const Identity *identity);
/* Whether an override that names the record was made after the snapshot. */
extern bool override_is_hidden(Store *store, const Identity *identity);
/*
 * Adds the record's overrides to its facts. A writer locks each against being dropped, and adds
 * the signatures of those that it could not to `unsettled`.
 */
extern void override_values_add(Store *store, Facts *facts, Ids *unsettled);

#endif
