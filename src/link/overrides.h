/* Adding and dropping overrides. Unlike a write of records, each returns fully resolved. */
#ifndef UNIRUST_OVERRIDES_H
#define UNIRUST_OVERRIDES_H

#include "link/call.h"
#include "rules/value_overrides.h"
#include "store/override_table.h"

/* Returns its id, or that of one that says the same. Ignores the row's id; `note` may be NULL. */
extern int64 overrides_add(Call *call, const OverrideRow *row, const char *note);
/* The same for a pin or a rejection. A pin is always new, since the newest wins. */
extern int64 overrides_add_for_value(Call *call, const Identity *identity,
                                     const ValueOverride *override, const char *note);
/* One of any kind. */
extern void overrides_drop(Call *call, int64 id);

#endif
