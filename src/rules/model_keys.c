#include "compat.h"

#include "core/hash.h"
#include "rules/model_keys.h"
#include "rules/model_values.h"

#define WORDS_PER_VALUE 20
/* Of one part of a rule, so that a rule gives a bounded number of combinations. */
#define TOKENS_PER_PART 32
#define PAIRED_TOKENS 6
#define EXPECTED_TOKENS 32
#define EXPECTED_KEYS 16
#define FEW_KEYS 24
/* Of a filter that tells of most tokens that they have not been seen. */
#define SEEN_WORDS 16
#define MOST_FILTERED_TOKENS 256

/* Takes the keys as they are made. To describe one, it also notes which tokens made that. */
typedef struct KeySink {
    Ids *keys;
    const int64 *wanted;
    const Token *found[MODEL_MAX_KEY_PARTS];
} KeySink;

static void add_tokens_of(const ModelValue *value, bool is_split, Tokens *tokens)
{
    bool is_one_word = !is_split || memchr(value->words.data, ' ', value->words.length) == NULL;
    uint64 hash =
        is_split && is_one_word ? hash_text(value->words, 0) : model_hash_words(value->words);
    Text rest = value->words;
    Text word;

    tokens->has_several |= (tokens->present & attribute_bit(value->attribute)) != 0;
    tokens->present |= attribute_bit(value->attribute);
    tokens->value_hashes[value->attribute] = hash;
    vector_push(tokens->all, (Token){hash, value->words, value->attribute, .is_value = true,
                                     .is_word = is_one_word});
    for (int i = 0; !is_one_word && i < WORDS_PER_VALUE && model_next_word(&rest, &word); i++)
        vector_push(tokens->all,
                    (Token){hash_text(word, 0), word, value->attribute, .is_word = true});
}

/* Those whose values the model's keys may cut into words. */
static AttributeSet split_attributes(const Model *model)
{
    AttributeSet split = model->key_rules.count == 0 ? ~(AttributeSet)0 : 0;

    vector_each (rule, model->key_rules)
        for (int i = 0; i < rule->part_count; i++)
            split |= (AttributeSet)rule->parts[i].by_word << rule->parts[i].attribute;
    return split;
}

void model_tokenize(const Model *model, Text values, Tokens *tokens)
{
    AttributeSet split = split_attributes(model);
    int started = 0;

    tokens->all.count = 0;
    tokens->present = 0;
    tokens->has_several = false;
    for (ModelValue value; model_next_value(&values, &value);) {
        while (started <= value.attribute)
            tokens->attribute_starts[started++] = tokens->all.count;
        add_tokens_of(&value,
                      (split & attribute_bit(value.attribute)) != 0 &&
                          !model->attributes.items[value.attribute].equal_only,
                      tokens);
    }
    while (started <= model->attributes.count)
        tokens->attribute_starts[started++] = tokens->all.count;
}

static inline void emit(KeySink *sink, uint64 key, const Token *first, const Token *second)
{
    vector_push(*sink->keys, (int64)key);
    if (sink->wanted != NULL && *sink->wanted == (int64)key) {
        sink->found[0] = first;
        sink->found[1] = second;
    }
}

/* Fills `chosen`, and returns how many. */
static int tokens_of_part(const struct KeyRulePart *part, const Tokens *tokens,
                          const Token **chosen)
{
    const int *start = &tokens->attribute_starts[part->attribute];
    int count = 0;

    for (int i = start[0]; i < start[1] && count < TOKENS_PER_PART; i++)
        if (part->by_word ? tokens->all.items[i].is_word : tokens->all.items[i].is_value)
            chosen[count++] = &tokens->all.items[i];
    return count;
}

/* Two rules never give the same key. */
static uint64 rule_seed(const KeyRule *rule)
{
    uint64 seed = 0;

    for (int i = 0; i < rule->part_count; i++)
        seed = seed << 8 | (2 * (rule->parts[i].attribute + 1) + rule->parts[i].by_word);
    return seed;
}

static pg_noinline void emit_combinations(const KeyRule *rule, const Tokens *tokens, KeySink *sink)
{
    const Token *firsts[TOKENS_PER_PART];
    const Token *seconds[TOKENS_PER_PART];

    seconds[0] = NULL;

    int first_count = tokens_of_part(&rule->parts[0], tokens, firsts);
    int second_count = rule->part_count > 1 ? tokens_of_part(&rule->parts[1], tokens, seconds) : 1;
    uint64 seed = rule_seed(rule);

    for (int i = 0; i < first_count; i++)
        for (int j = 0; j < second_count; j++)
            emit(sink,
                 hash_chain(firsts[i]->hash + seed, seconds[j] != NULL ? seconds[j]->hash : 0),
                 firsts[i], seconds[j]);
}

/* Most rules give a record one key or none, and which it is would be a branch that is hard to
 * guess. */
static inline void emit_rule_keys(const KeyRule *rule, const Tokens *tokens, KeySink *sink)
{
    const struct KeyRulePart *first = &rule->parts[0];
    const struct KeyRulePart *last = &rule->parts[rule->part_count - 1];
    AttributeSet needed = attribute_bit(first->attribute) | attribute_bit(last->attribute);

    if (first->by_word || last->by_word || tokens->has_several || sink->wanted != NULL) {
        emit_combinations(rule, tokens, sink);
        return;
    }
    vector_push(*sink->keys,
                (int64)hash_chain(tokens->value_hashes[first->attribute] + rule_seed(rule),
                                  last != first ? tokens->value_hashes[last->attribute] : 0));
    sink->keys->count -= (tokens->present & needed) != needed;
}

void model_add_rule_keys(const KeyRule *rule, const Tokens *tokens, Ids *keys)
{
    emit_rule_keys(rule, tokens, &(KeySink){keys});
}

static void emit_tokens(const Tokens *tokens, KeySink *sink)
{
    vector_each (token, tokens->all)
        emit(sink, token->hash, token, NULL);
}

void model_add_tokens(const Tokens *tokens, Ids *keys)
{
    int first = keys->count;
    uint64 seen[SEEN_WORDS] = {0};

    if (tokens->all.count > MOST_FILTERED_TOKENS) {
        emit_tokens(tokens, &(KeySink){keys});

        Ids added = {keys->items + first, keys->count - first};

        model_sort_keys(&added);
        keys->count = first + added.count;
        return;
    }
    vector_each (token, tokens->all) {
        uint64 *word = &seen[token->hash / 64 % SEEN_WORDS];
        uint64 bit = UINT64CONST(1) << token->hash % 64;
        int place = (*word & bit) != 0 ? first : keys->count;

        while (place < keys->count && keys->items[place] != (int64)token->hash)
            place++;
        if (place == keys->count)
            vector_push(*keys, (int64)token->hash);
        *word |= bit;
    }
}

/* The least common of a record's common tokens so far, in order, each once. */
typedef struct RarestTokens {
    int count;
    struct RankedToken {
        const Token *token;
        uint64 rank;
    } items[PAIRED_TOKENS + 1];
} RarestTokens;

static void offer_token(RarestTokens *rarest, const Token *token, uint8 commonness)
{
    struct RankedToken offered = {token, (uint64)commonness << 56 | token->hash >> 8};
    int place = LOWER_BOUND(i, 0, rarest->count, rarest->items[i].rank < offered.rank);

    if (place < rarest->count && rarest->items[place].rank == offered.rank)
        return;
    for (int i = rarest->count; i > place; i--)
        rarest->items[i] = rarest->items[i - 1];
    rarest->items[place] = offered;
    rarest->count = Min(rarest->count + 1, PAIRED_TOKENS);
}

static void emit_token_pairs(const Model *model, const Tokens *tokens, KeySink *sink)
{
    RarestTokens rarest = {0};

    vector_each (token, tokens->all)
        model_counts_prefetch(&model->common_keys, token->hash);
    vector_each (token, tokens->all) {
        uint8 commonness = model_commonness(&model->common_keys, token->hash);

        if (commonness > 0)
            offer_token(&rarest, token, commonness);
    }
    for (int i = 0; i < rarest.count; i++)
        for (int j = i + 1; j < rarest.count; j++) {
            const Token *first = rarest.items[i].token;
            const Token *second = rarest.items[j].token;

            emit(sink, hash_chain(first->hash, second->hash), first, second);
        }
}

void model_add_token_pairs(const Model *model, const Tokens *tokens, Ids *keys)
{
    emit_token_pairs(model, tokens, &(KeySink){keys});
}

/* Those on the stop list included. */
static void emit_all_keys(const Model *model, const Tokens *tokens, KeySink *sink)
{
    vector_each (rule, model->key_rules)
        emit_rule_keys(rule, tokens, sink);
    if (model->key_rules.count > 0)
        return;
    emit_tokens(tokens, sink);
    emit_token_pairs(model, tokens, sink);
}

/* The server's sort, with the comparison compiled in, as every record's keys pass through it. */
#define ST_SORT sort_keys
#define ST_ELEMENT_TYPE int64
#define ST_COMPARE(a, b) COMPARE(*(a), *(b))
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

/* Each goes after as many as are below it. That takes more comparisons, but no branches. */
static void sort_by_counting(int64 *keys, int count)
{
    int64 sorted[FEW_KEYS];
    uint8 equals_placed[FEW_KEYS] = {0};

    for (int i = 0; i < count; i++) {
        int below = 0;

        for (int j = 0; j < count; j++)
            below += keys[j] < keys[i];
        sorted[below + equals_placed[below]++] = keys[i];
    }
    memcpy(keys, sorted, count * sizeof(int64));
}

void model_sort_keys(Ids *keys)
{
    int kept = 1;

    if (keys->count < 2)
        return;
    if (keys->count <= FEW_KEYS)
        sort_by_counting(keys->items, keys->count);
    else
        sort_keys(keys->items, keys->count);
    vector_each (key, *keys)
        if (*key != keys->items[kept - 1])
            keys->items[kept++] = *key;
    keys->count = kept;
}

void model_list_keys(const Model *model, const Tokens *tokens, Ids *keys)
{
    int kept = 0;

    Assert(keys->count == 0);
    emit_all_keys(model, tokens, &(KeySink){keys});
    vector_each (key, *keys) {
        keys->items[kept] = *key;
        kept += model_commonness(&model->common_keys, *key) == 0;
    }
    keys->count = kept;
    model_sort_keys(keys);
    /* Records that are alike keep much the same keys, as all keep the lowest hashes. */
    keys->count = Min(keys->count, MODEL_MAX_KEYS);
}

Ids model_keys(const Model *model, Text values)
{
    Tokens tokens = {.all = {palloc(EXPECTED_TOKENS * sizeof(Token)), 0, EXPECTED_TOKENS}};
    Ids keys = {palloc(EXPECTED_KEYS * sizeof(int64)), 0, EXPECTED_KEYS};

    model_tokenize(model, values, &tokens);
    model_list_keys(model, &tokens, &keys);
    pfree(tokens.all.items);
    return keys;
}

int model_most_tokens(Text values)
{
    return values.length;
}

int model_most_keys(const Model *model, Text values)
{
    return model_most_tokens(values) + PAIRED_TOKENS * PAIRED_TOKENS +
           model->key_rules.count * TOKENS_PER_PART * TOKENS_PER_PART;
}

bool model_keys_meet(const Ids *a, const Ids *b)
{
    for (int i = 0, j = 0; i < a->count && j < b->count;) {
        if (a->items[i] == b->items[j])
            return true;
        if (a->items[i] < b->items[j])
            i++;
        else
            j++;
    }
    return false;
}

char *model_describe_key(const Model *model, Text values, int64 key)
{
    Tokens tokens = {0};
    KeySink sink = {&(Ids){0}, &key};
    StringInfo out = makeStringInfo();

    model_tokenize(model, values, &tokens);
    emit_all_keys(model, &tokens, &sink);
    for (int i = 0; i < MODEL_MAX_KEY_PARTS && sink.found[i] != NULL; i++)
        appendStringInfo(out, "%s%s: %.*s", i > 0 ? ", " : "",
                         model->attributes.items[sink.found[i]->attribute].name.data,
                         TEXT_ARG(sink.found[i]->words));
    return out->len > 0 ? out->data : NULL;
}

char *model_describe_key_rule(const Model *model, const KeyRule *rule)
{
    StringInfo out = makeStringInfo();

    for (int i = 0; i < rule->part_count; i++)
        appendStringInfo(out, "%s%s%s", i > 0 ? " + " : "",
                         rule->parts[i].by_word ? "a word of " : "",
                         model->attributes.items[rule->parts[i].attribute].name.data);
    return out->data;
}
