/*
 * The orphan table: each deleted record that an override still names, with the entity that it left.
 * By that an erasure of the entity finds those overrides. The record may since be stored again.
 */
#ifndef UNIRUST_ORPHAN_TABLE_H
#define UNIRUST_ORPHAN_TABLE_H

#include "store/record_table.h"

/* For a record that is being deleted. It does nothing unless an override names it. */
extern void orphan_note(Store *store, const RecordRow *row);
/* For an old id that will no longer lead to the entity, which takes over its orphans. */
extern void orphans_pass_on(Store *store, int64 old_id, int64 entity_id);
/* For a record that has lost an override. It is forgotten if that was its last. */
extern void orphan_release(Store *store, const Identity *identity);

#endif
