/* Adding and dropping overrides. Unlike a write of records, each is fully resolved when it returns.
 */
#ifndef UNIRUST_OVERRIDES_H
#define UNIRUST_OVERRIDES_H

#include "link/call.h"
#include "store/override_table.h"

/* Returns its id, or that of one that says the same. The row's id is ignored; `note` may be NULL.
 */
extern int64 overrides_add(Call *call, const OverrideRow *row, const char *note);
extern void overrides_drop(Call *call, int64 id);

#endif
