/*
 * Sorting the holders of models' key values. They are small, all of one size, and evenly spread, so
 * it is quicker than a Sorter to deal them out to bins, and sort one bin at a time in the cache.
 */
#ifndef UNIRUST_HOLDER_BINS_H
#define UNIRUST_HOLDER_BINS_H

#include "core/vector.h"

#define BINNED_RANK_BITS 28
#define BINNED_TYPE_BITS 19

typedef struct BinnedHolder {
    int64 low_half; /* of the signature */
    union {
        const char *address; /* of the record's values */
        int64 offset;        /* the same, if they are in a file */
        int64 entity_id;     /* instead, if the bins were rewound with those */
    };
    uint64 rank : BINNED_RANK_BITS;
    uint64 is_in_file : 1;
    uint64 type : BINNED_TYPE_BITS; /* its place among the ontology's */
    uint64 value_bytes : 16;
} BinnedHolder;

typedef VECTOR(BinnedHolder) BinnedHolders;
typedef struct HolderBins HolderBins;

/* They take a Sorter's memory, and while they are read, three times that of the largest bin. */
extern HolderBins *holder_bins_create(void);
/* Puts in a copy of the holder for each of its model's keys. */
extern void holder_bins_put(HolderBins *bins, const BinnedHolder *holder, const Ids *keys,
                            uint64 type_hash);
/* Comes before reading them all, each time. Given the entity id of each rank, it puts those in. */
extern void holder_bins_rewind(HolderBins *bins, const int64 *entity_ids);
/*
 * The holders in the next bin that has any, or none at the end. They are in order of low half,
 * type and entity id. They last until the next call.
 */
extern BinnedHolders holder_bins_next(HolderBins *bins);
extern void holder_bins_end(HolderBins *bins);

#endif
