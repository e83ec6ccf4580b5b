/* The compact encoding of stored values, the same on every machine. */
#ifndef UNIRUST_PACKING_H
#define UNIRUST_PACKING_H

#include "lib/stringinfo.h"
#include "port/pg_bswap.h"

#include "core/period.h"
#include "core/text.h"

#define LONGEST_NUMBER_BYTES 10
/* With this much room, packing one period never needs more. */
#define PACKED_PERIOD_ROOM (2 * LONGEST_NUMBER_BYTES + 1)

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

/* Without their length. */
static inline void pack_bytes(StringInfo out, Text bytes)
{
    memcpy(pack_room(out, bytes.length), bytes.data, bytes.length);
}

static inline void pack_text(StringInfo out, Text value)
{
    pack_number(out, value.length);
    pack_bytes(out, value);
}

extern void pack_period(StringInfo out, Period period);
/* These two begin with the count. */
extern void pack_periods(StringInfo out, const Periods *periods);
extern void pack_hashes(StringInfo out, const Ids *hashes);

static inline Text pack_end(const StringInfoData *out)
{
    return (Text){out->data, out->len};
}

extern void unpack_refuse_short_value(void) __attribute__((noreturn, cold));

/* Each of the rest consumes its value from the front of `in`. Running out is an error. */
static inline const char *unpack_bytes(Text *in, uint64 bytes)
{
    if (unlikely(bytes > (uint64)in->length))
        unpack_refuse_short_value();
    in->data += bytes;
    in->length -= (int)bytes;
    return in->data - bytes;
}

static inline uint64 unpack_number(Text *in)
{
    Text rest = *in;
    uint8 byte = (uint8)*unpack_bytes(&rest, 1);
    uint64 number = byte & 0x7f;

    for (int shift = 7; shift < 64 && (byte & 0x80) != 0; shift += 7) {
        byte = (uint8)*unpack_bytes(&rest, 1);
        number |= (uint64)(byte & 0x7f) << shift;
    }
    *in = rest;
    return number;
}

static inline uint64 unpack_hash(Text *in)
{
    uint64 hash;

    memcpy(&hash, unpack_bytes(in, sizeof(hash)), sizeof(hash));
    return pg_ntoh64(hash);
}

static inline Text unpack_text(Text *in)
{
    uint64 length = unpack_number(in);

    return (Text){unpack_bytes(in, length), (int)length};
}

extern Period unpack_period(Text *in);
extern Periods unpack_periods(Text *in);
extern Ids unpack_hashes(Text *in);

#endif
