/*
 * A model's keys. Only records that share one are compared.
 *
 * A token is a value, or one of its first words. The model's key rules say which tokens make keys.
 * A model with no rules has generic keys: each token that is not common, whatever its attribute,
 * and each pair among the record's least common other tokens.
 */
#ifndef UNIRUST_MODEL_KEYS_H
#define UNIRUST_MODEL_KEYS_H

#include "rules/model.h"

#define MODEL_MAX_KEYS 256
#define GENERIC_KEYS_DESCRIPTION "any rare value or word, or a rare pair of common ones"

typedef struct Token {
    uint64 hash;
    Text words;
    uint8 attribute;
    bool is_value; /* a value of one word is both */
    bool is_word;
} Token;

/* A record's tokens. */
typedef struct Tokens {
    VECTOR(Token) all; /* by attribute */
    int attribute_starts[MODEL_MAX_ATTRIBUTES + 1];
    AttributeSet present;
    bool has_several;                          /* values of some attribute */
    uint64 value_hashes[MODEL_MAX_ATTRIBUTES]; /* of each that is present, its last */
} Tokens;

/* Of what model_values() gave: hashes in order, each once, and none that is on the stop list. */
extern Ids model_keys(const Model *model, Text values);
/* Whether two such lists have a key in common. */
extern bool model_keys_meet(const Ids *a, const Ids *b);
/* One of a record's keys in words, such as "last_name: byrne, city: york". NULL for any other. */
extern char *model_describe_key(const Model *model, Text values, int64 key);
/* Such as "last_name + a word of street". */
extern char *model_describe_key_rule(const Model *model, const KeyRule *rule);

/* For training, which counts keys before there is a stop list. The tokens borrow from `values`.
 * Once the model has key rules, it makes only the words that those need. */
extern void model_tokenize(const Model *model, Text values, Tokens *tokens);
/* With room for so many in the vectors, that and the rest below allocate nothing. */
extern int model_most_tokens(Text values);
extern int model_most_keys(const Model *model, Text values);
/* Fills an empty vector with what model_keys() gives. */
extern void model_list_keys(const Model *model, const Tokens *tokens, Ids *keys);
/* These append to `keys`. All but model_add_tokens() may add repeats. */
extern void model_add_tokens(const Tokens *tokens, Ids *keys);
extern void model_add_rule_keys(const KeyRule *rule, const Tokens *tokens, Ids *keys);
extern void model_add_token_pairs(const Model *model, const Tokens *tokens, Ids *keys);
/* Puts them in order, each once. */
extern void model_sort_keys(Ids *keys);

#endif
