/* Making a golden table, and keeping it current. doc/architecture.md gives the races. */
#ifndef UNIRUST_GOLDEN_TABLE_H
#define UNIRUST_GOLDEN_TABLE_H

#include "core/text.h"

/* If `attributes` is NULL, it has all that the type's records have. */
extern void golden_table_create(const char *name, Text entity_type, const Texts *attributes);

/* Works through one batch of the table's queue, or the `whole` of it. True if more may be left. */
extern bool golden_table_refresh(Oid relation, bool whole);
/*
 * The same for every table, but one that is locked is passed over, and one that fails is listed
 * with its error. Unless the `whole` queue is wanted, that is then put off for a while.
 */
extern bool golden_tables_refresh(bool whole);

/* As golden_rows_compare(); or without `compares`, only raises the errors that that would. */
extern void golden_table_check(Oid relation, bool compares, int64 *missing, int64 *surplus);

#endif
