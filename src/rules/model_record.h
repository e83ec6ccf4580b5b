/* A record's values made ready for a model, once, to be compared many times. */
#ifndef UNIRUST_MODEL_RECORD_H
#define UNIRUST_MODEL_RECORD_H

#include "rules/model.h"

/* Three letters in a row of a word that has a space at each end. */
typedef struct Trigram {
    uint16 hash;
    uint16 weight;
} Trigram;

/* A value that is compared only for being equal has no letters or trigrams. */
typedef struct PreparedValue {
    const char *words;       /* as model_values() gave them */
    const uint8 *letters;    /* a byte for each character, without the spaces */
    const Trigram *trigrams; /* each once */
    uint64 scale;            /* a weight times this is its share of them all; see below */
    uint32 letter_set;       /* a bit for each letter that occurs */
    int total_weight;        /* of the trigrams */
    uint16 first_trigram;    /* its place among the record's */
    uint16 words_length;
    uint16 letter_count;
    uint16 trigram_count;

    /* Filled by model_count_value(), and those after the commonness by model_hash_ahead(). */
    bool is_counted;
    uint8 commonness;
    bool is_hashed;
    uint32 counted_hash;
    uint64 hash;
} PreparedValue;

/* A share is in fifths, with so many bits after the point, and is rounded up. */
#define SCALE_BITS 32
#define FILTER_WORDS 32

typedef struct ModelRecord {
    PreparedValue *values; /* by attribute */
    Trigram *trigrams;     /* of all the values. The first is unused. */
    int trigram_count;     /* with that */
    AttributeSet present;
    uint32 *sums; /* room to add up a number for each trigram, from the first on */

    /* Filled by model_index(). */
    bool is_indexed;
    int slot_mask;
    uint16 *slots;         /* a hash table of places in `trigrams`; 0 where it is empty */
    AttributeSet *held_in; /* for each trigram; complete only in the entry that a slot has */

    uint64 filter[FILTER_WORDS]; /* a bit for each trigram, which tells quickly of most others */
    uint16 attribute_starts[FLEXIBLE_ARRAY_MEMBER]; /* in `values`, and then their count */
} ModelRecord;

/* From what model_values() gave, which it borrows. One allocation, so pfree() frees it all. */
extern ModelRecord *model_prepare(const Model *model, Text values);

/* The same for a thread, at the front of `room`, which it moves on. */
extern ModelRecord *model_prepare_in(const Model *model, Text values, char **room);
/* The room that this may need. */
extern Size model_most_prepared_bytes(const Model *model, int packed_bytes);

/* Most records are dismissed without the next three, which allocate nothing. A value's count is a
 * cache miss, which this starts on. */
extern void model_hash_ahead(const Model *model, int attribute, PreparedValue *value);
extern void model_count_value(const Model *model, int attribute, PreparedValue *value);
/* Counts all the values, and comes before record_holds(). */
extern void model_index(const Model *model, ModelRecord *record);

static inline Text value_words(const PreparedValue *value)
{
    return (Text){value->words, value->words_length};
}

static inline bool trigrams_include(const Trigram *first, const Trigram *end, uint16 hash)
{
    while (first < end && first->hash != hash)
        first++;
    return first < end;
}

static inline bool value_has_trigram(const PreparedValue *value, uint16 hash)
{
    return trigrams_include(value->trigrams, value->trigrams + value->trigram_count, hash);
}

static inline uint16 *trigram_slot(const ModelRecord *record, uint16 hash)
{
    int slot = hash & record->slot_mask;

    while (record->slots[slot] != 0 && record->trigrams[record->slots[slot]].hash != hash)
        slot = (slot + 1) & record->slot_mask;
    return &record->slots[slot];
}

/* By the top bits of the hash, which the slots do not go by. */
static inline int filter_word(uint16 hash)
{
    return hash / (TRIGRAM_HASHES / FILTER_WORDS);
}

static inline int filter_bit(uint16 hash)
{
    return hash % 64;
}

/* 0 only if the record lacks the trigram, and otherwise 1. */
static inline int record_may_hold(const ModelRecord *record, uint16 trigram_hash)
{
    return (int)(record->filter[filter_word(trigram_hash)] >> filter_bit(trigram_hash) & 1);
}

/* The attributes in which the record has the trigram. */
static inline AttributeSet record_holds(const ModelRecord *record, uint16 trigram_hash)
{
    Assert(record->is_indexed);
    return record_may_hold(record, trigram_hash)
               ? record->held_in[*trigram_slot(record, trigram_hash)]
               : 0;
}

#endif
