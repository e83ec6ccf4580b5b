/* Turning the audit on and off, and removing what has expired. */
#ifndef UNIRUST_AUDIT_H
#define UNIRUST_AUDIT_H

#include "datatype/timestamp.h"

/* NULL turns it off, and removes all of it. Waits for open writers. */
extern void audit_set(const Interval *keep);
/* Removes some of what has expired. False if there was none, or another transaction has it. */
extern bool audit_prune_some(void);

#endif
