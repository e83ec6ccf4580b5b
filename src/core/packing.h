/* The compact encoding of stored values, the same on every machine. */
#ifndef UNIRUST_PACKING_H
#define UNIRUST_PACKING_H

#include "lib/stringinfo.h"
#include "port/pg_bswap.h"

#include "core/period.h"
#include "core/text.h"

#define LONGEST_NUMBER_BYTES 10

/* Smaller than a StringInfo starts out: most packed values are a few bytes. */
static inline StringInfoData pack_begin(int expected_bytes)
{
    return (StringInfoData){.data = palloc(expected_bytes + 1), .maxlen = expected_bytes + 1};
}

static inline char *pack_room(StringInfo out, int bytes)
{
    if (out->len + bytes >= out->maxlen)
        enlargeStringInfo(out, bytes);
    out->len += bytes;
    return out->data + out->len - bytes;
}

static inline void pack_number(StringInfo out, uint64 number)
{
    char *next = pack_room(out, LONGEST_NUMBER_BYTES);

    for (; number >= 0x80; number >>= 7)
        *next++ = (char)(number | 0x80);
    *next++ = (char)number;
    out->len = (int)(next - out->data);
}

static inline void pack_hash(StringInfo out, uint64 hash)
{
    hash = pg_hton64(hash);
    memcpy(pack_room(out, sizeof(hash)), &hash, sizeof(hash));
}

static inline void pack_text(StringInfo out, Text value)
{
    pack_number(out, value.length);
    memcpy(pack_room(out, value.length), value.data, value.length);
}

extern void pack_period(StringInfo out, Period period);
/* These two begin with the count. */
extern void pack_periods(StringInfo out, const Periods *periods);
extern void pack_hashes(StringInfo out, const Ids *hashes);

static inline Text pack_end(const StringInfoData *out)
{
    return (Text){out->data, out->len};
}

/* Each consumes its value from the front of `in`. Running out is an error. */
extern uint64 unpack_number(Text *in);
extern uint64 unpack_hash(Text *in);
extern Text unpack_text(Text *in);
extern Period unpack_period(Text *in);
extern Periods unpack_periods(Text *in);
extern Ids unpack_hashes(Text *in);

#endif
