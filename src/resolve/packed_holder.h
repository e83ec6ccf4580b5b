/*
 * A holder as it goes through a sort, without the low half of its signature. It carries what its
 * key compares. Those of a model's key go another way; see model_holders.h.
 */
#ifndef UNIRUST_PACKED_HOLDER_H
#define UNIRUST_PACKED_HOLDER_H

#include "core/packing.h"
#include "resolve/graph.h"

/* The room that holder_pack_about() needs. */
#define MOST_ABOUT_BYTES (2 * LONGEST_NUMBER_BYTES + (int)sizeof(uint64) + PACKED_PERIOD_ROOM)

/* What a sample and a review need to know of a record. */
extern void holder_pack_about(StringInfo out, const RecordNode *node);
/* `about` is from that, and is needed only under a fuzzy key. */
extern void holder_pack(StringInfo out, const RecordNode *node, const KeyValue *value, Text about);

static inline uint64 packed_holder_high_half(Text packed)
{
    return unpack_hash(&packed);
}

static inline int packed_holder_rank(Text packed)
{
    unpack_hash(&packed);
    return (int)unpack_number(&packed);
}

/* NULL for an override. */
extern const Key *packed_holder_key(const Ontology *ontology, Text packed);

/* Its node has just enough to be judged. These two borrow from the texts. */
extern Holder holder_create(KeyValue value, int rank, Text entity_type, Text compared, Text about);
extern Holder holder_unpack(const Ontology *ontology, int64 low_half, Text packed);

/* With the holder's rank in place of its entity's id. */
extern void holder_add_row(int64 low_half, Text packed, KeyRows *rows);

#endif
