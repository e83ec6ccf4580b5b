/*
 * The past_record and past_redirect tables. With audit on, each write leaves a row that says how
 * things were just before it. So the first such row after a time tells how they were then, and
 * where there is none they are as they were.
 */
#ifndef UNIRUST_PAST_TABLES_H
#define UNIRUST_PAST_TABLES_H

#include "core/record.h"
#include "store/store.h"

/* The entity had the record, with this stored content. */
extern void past_note_record(Store *store, int64 entity_id, int64 number, const Identity *identity,
                             Text content);
/* The entity did not have it. */
extern void past_note_absence(Store *store, int64 entity_id, int64 number, Text entity_type);
/* The old id led to the entity, or with 0 nowhere. */
extern void past_note_redirect(Store *store, int64 old_id, int64 entity_id);

#endif
