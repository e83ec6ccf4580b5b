/* Values of any type as text, the same under any session settings. */
#ifndef UNIRUST_RENDER_H
#define UNIRUST_RENDER_H

#include "utils/jsonb.h"

#include "core/text.h"

/* `type` is not a domain. The result may borrow from the value. */
extern Text render_value(Datum value, Oid type);

/* `type` is json or jsonb. */
extern Jsonb *render_as_jsonb(Datum value, Oid type);

#endif
