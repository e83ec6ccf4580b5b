/* The history table: with audit on, a row for each event, with who and what caused it. */
#ifndef UNIRUST_HISTORY_TABLE_H
#define UNIRUST_HISTORY_TABLE_H

#include "store/event_table.h"

extern void history_add(Store *store, Text entity_type, Event event, int64 position,
                        const char *cause);
/* Rows of this transaction. */
extern void history_withdraw(Store *store, const Ids *positions);

#endif
