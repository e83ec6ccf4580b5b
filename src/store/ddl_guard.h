/* Refusing the DDL on the extension's own tables that would lose writes, or stop the store. */
#ifndef UNIRUST_DDL_GUARD_H
#define UNIRUST_DDL_GUARD_H

#include "nodes/nodes.h"

/* For a command that is about to run. It takes no lock. */
extern void ddl_guard_check(const Node *command);

#endif
