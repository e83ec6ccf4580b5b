/* The form of entity ids, record numbers and override ids: a node's number above a serial. */
#ifndef UNIRUST_CORE_IDS_H
#define UNIRUST_CORE_IDS_H

#include "core/vector.h"

#define SERIAL_BITS 48

static inline int64 id_make(int node, int64 serial)
{
    Assert(node >= 0 && node <= PG_INT16_MAX && serial >> SERIAL_BITS == 0);
    return (int64)node << SERIAL_BITS | serial;
}

/* The older first. A node that takes in a type goes on from the serials of the node that had it. */
static inline int id_compare_age(int64 a, int64 b)
{
    int64 serial = (INT64CONST(1) << SERIAL_BITS) - 1;

    return (a & serial) != (b & serial) ? COMPARE(a & serial, b & serial) : COMPARE(a, b);
}

#endif
