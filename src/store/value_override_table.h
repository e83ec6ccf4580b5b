/* The value_override table: pins and rejections, which name their records by identity. */
#ifndef UNIRUST_VALUE_OVERRIDE_TABLE_H
#define UNIRUST_VALUE_OVERRIDE_TABLE_H

#include "store/record_table.h"

/* False only if no transaction has stored one, committed or not. It costs next to nothing. */
extern bool value_overrides_may_exist(Store *store);
extern bool value_overrides_exist(Store *store);
extern ValueOverrides value_overrides_of_record(Store *store, const Identity *identity);
/* Gives a row in memory those of its record, in place of any that it has. True if they differ. */
extern bool value_overrides_copy_into(Store *store, RecordRow *row);
/* Gives the identity of its record too. */
extern bool value_override_find(Store *store, int64 id, ValueOverride *override,
                                Identity *identity);

/*
 * Keeps a record's overrides from being dropped until this transaction ends. False unless they are
 * still those `expected`. `open_writer` is then set to a transaction that is changing them, if any.
 */
extern bool value_overrides_try_keep(Store *store, const Identity *identity,
                                     const ValueOverrides *expected, TransactionId *open_writer);

/* Returns its id. That given is ignored, and `note` may be NULL. */
extern int64 value_override_insert(Store *store, const Identity *identity,
                                   const ValueOverride *override, const char *note);
/* Waits for the transactions that are keeping it. */
extern void value_override_delete(int64 id);

#endif
