/* Whether a new override would contradict the stored ones. */
#ifndef UNIRUST_CONTRADICTION_H
#define UNIRUST_CONTRADICTION_H

#include "store/override_table.h"

/* An error if must-links would then tie together records that another override keeps apart. */
extern void contradiction_refuse(Store *store, const OverrideRow *added);

#endif
