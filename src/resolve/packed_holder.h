/*
 * A holder as it goes through a sort, without the low half of its signature. It carries what its
 * key compares. A record has many of a model's keys, which all compare the same, so while there is
 * room that stays in memory, and they carry its address.
 */
#ifndef UNIRUST_PACKED_HOLDER_H
#define UNIRUST_PACKED_HOLDER_H

#include "core/packing.h"
#include "resolve/graph.h"
#include "resolve/model_blocks.h"

typedef struct HolderPacking {
    const Ontology *ontology;
    MemoryContext memory; /* of what stays in memory */
    int64 room;           /* for more of that, in bytes */
    StringInfoData block; /* where the next goes */
    StringInfoData packed;

    /* Of the record that is being packed. Each is made on first use. */
    Text about;
    Text for_model;
} HolderPacking;

extern HolderPacking holder_packing_create(const Ontology *ontology, int64 room);

/* Comes before the first of a record's holders is packed. */
static inline void holder_packing_begin_record(HolderPacking *packing)
{
    packing->about = packing->for_model = (Text){0};
}

/* The result lasts until the next call. */
extern Text holder_pack(HolderPacking *packing, const RecordNode *node, const KeyValue *value);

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

/* Its node has just enough to be judged. These two borrow from `packed`, and from the memory. */
extern Holder holder_unpack(const Ontology *ontology, int64 low_half, Text packed);
extern ModelHolder holder_unpack_for_model(Text packed);

/* With the holder's rank in place of its entity's id. It needs nothing that stayed in memory. */
extern void holder_add_row(const Ontology *ontology, int64 low_half, Text packed, KeyRows *rows);

#endif
