/* The built-in normalisers. Their results do not depend on any locale. */
#ifndef UNIRUST_NORMALIZE_H
#define UNIRUST_NORMALIZE_H

#include "core/text.h"
#include "core/vector.h"

typedef enum NormalizerKind {
    NORMALIZER_TEXT,
    NORMALIZER_EXACT,
    NORMALIZER_NAME,
    NORMALIZER_ALNUM,
    NORMALIZER_DIGITS,
    NORMALIZER_EMAIL,
    NORMALIZER_PHONE,
    NORMALIZER_NUMBER,
    NORMALIZER_DATE,
    NORMALIZER_TOKENS,
    NORMALIZER_PREFIX,
    NORMALIZER_SOUNDEX,
    NORMALIZER_COMPANY,
    NORMALIZER_ADDRESS
} NormalizerKind;

typedef struct BuiltinNormalizer {
    NormalizerKind kind;
    int parameter;
} BuiltinNormalizer;

/* False if no built-in has the name; an error if one does and its parameter is wrong. */
extern bool normalize_parse(const char *name, BuiltinNormalizer *normalizer);

/* The `text` normaliser. The result may borrow from the value. */
extern Text normalize_text(Text value);

/* `folded` is normalize_text(value), which is all that any but `exact` looks at. */
extern Text normalize_builtin(BuiltinNormalizer normalizer, Text value, Text folded);

/* False if the normaliser expects a format, and falls back on `text` for this value. */
extern bool normalize_can_read(BuiltinNormalizer normalizer, Text folded);

/* The parts between spaces, in order of their bytes. */
extern Texts normalize_words(Text value);

/* Whether normalize_text() would leave nothing. */
extern bool normalize_is_blank(Text value);

#endif
