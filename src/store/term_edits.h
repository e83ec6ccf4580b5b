/*
 * Changes to records' terms, which are collected and then made in the order of the index. Only
 * queries read terms, and no other writer can touch those of an entity that is locked or new.
 */
#ifndef UNIRUST_TERM_EDITS_H
#define UNIRUST_TERM_EDITS_H

#include "store/store.h"

extern void terms_add(Store *store, const Ids *terms, int64 record_number, int64 entity_id);
extern void terms_remove(Store *store, const Ids *terms, int64 record_number);
/* Writes their net effect, unless `holds_terms` is set in the store. */
extern void terms_write(Store *store);
/* For a call that is about to be rolled back. */
extern void terms_discard(Store *store);

#endif
