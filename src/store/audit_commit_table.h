/*
 * The audit_commit table: when each audited transaction committed. Others learn of a change only
 * then, so the audit's rows carry no time, but a number that stands for their transaction.
 */
#ifndef UNIRUST_AUDIT_COMMIT_TABLE_H
#define UNIRUST_AUDIT_COMMIT_TABLE_H

#include "store/store.h"

/* The number of this transaction, whose row is added as it commits. */
extern int64 audit_transaction(Store *store);
/* Whether some of the audit is older than it is to be kept. */
extern bool audit_has_expired_rows(Store *store);

#endif
