/* Values of any type as text and back, the same under any session settings. */
#ifndef UNIRUST_RENDER_H
#define UNIRUST_RENDER_H

#include "utils/jsonb.h"

#include "core/text.h"

/* `type` is not a domain. The result may borrow from the value. */
extern Text render_value(Datum value, Oid type);

/* The other way. False if the type does not take the text. Its input runs no user's code. */
extern bool render_parse(Text rendered, Oid type, int32 modifier, Datum *value);

/* `type` is json or jsonb. */
extern Jsonb *render_as_jsonb(Datum value, Oid type);

#endif
