/*
 * All that a model reads from a record, packed. Each value is normalised by its attribute, and then
 * reduced to its words: letters and digits without accents, with single spaces between them.
 */
#ifndef UNIRUST_MODEL_VALUES_H
#define UNIRUST_MODEL_VALUES_H

#include "core/packing.h"
#include "core/record.h"
#include "rules/ontology.h"

/* A longer value is cut. Of an attribute's values, in byte order, those that fit are kept. */
#define MODEL_VALUE_BYTES 600
#define MODEL_ATTRIBUTE_VALUES 16
#define MODEL_ATTRIBUTE_BYTES 1500
#define MODEL_MAX_VALUES (MODEL_MAX_ATTRIBUTES * MODEL_ATTRIBUTE_VALUES)

typedef struct ModelValue {
    int attribute;
    Text words;
} ModelValue;

/*
 * The descriptors are canonical, and their periods do not matter. The model treats two records
 * alike if the results are equal. Empty if the record has no value that the model reads.
 */
extern Text model_values(const Model *model, const TypeSettings *settings,
                         const Descriptors *descriptors);

/* Takes the next value off the front of `values`, by attribute and then bytes. False at the end. */
static inline bool model_next_value(Text *values, ModelValue *value)
{
    if (values->length == 0)
        return false;
    value->attribute = (uint8)values->data[0];
    values->data++;
    values->length--;
    value->words = unpack_text(values);
    Assert(value->attribute < MODEL_MAX_ATTRIBUTES && value->words.length <= MODEL_VALUE_BYTES);
    return true;
}

/* Takes the next word off the front of `words`. False at the end. */
static inline bool model_next_word(Text *words, Text *word)
{
    *word = (Text){words->data, 0};
    while (word->length < words->length && words->data[word->length] != ' ')
        word->length++;

    int taken = Min(word->length + 1, words->length);

    words->data += taken;
    words->length -= taken;
    return word->length > 0;
}

/* Spaces do not count, so "555 0101" equals "5550101". */
extern uint64 model_hash_words(Text words);
/* The hash by which the value is counted in its attribute, from that of its words. */
extern uint64 model_hash_value(int attribute, uint64 words_hash);
extern int model_count_words(Text words);
extern bool model_words_include(Text words, Text wanted);

#endif
