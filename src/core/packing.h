/* The compact encoding of stored values, the same on every machine. */
#ifndef UNIRUST_PACKING_H
#define UNIRUST_PACKING_H

#include "lib/stringinfo.h"

#include "core/period.h"
#include "core/text.h"

/* Smaller than a StringInfo starts out: most packed values are a few bytes. */
extern StringInfoData pack_begin(int expected_bytes);
extern void pack_number(StringInfo out, uint64 number);
extern void pack_hash(StringInfo out, uint64 hash);
extern void pack_text(StringInfo out, Text value);
extern void pack_period(StringInfo out, Period period);

static inline Text pack_end(const StringInfoData *out)
{
    return (Text){out->data, out->len};
}

/* Each consumes its value from the front of `in`. Running out is an error. */
extern uint64 unpack_number(Text *in);
extern uint64 unpack_hash(Text *in);
extern Text unpack_text(Text *in);
extern Period unpack_period(Text *in);

#endif
