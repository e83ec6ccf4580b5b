/* A normaliser by name: a built-in, or a user's function run with that user's rights. */
#ifndef UNIRUST_NORMALIZER_H
#define UNIRUST_NORMALIZER_H

#include "core/normalize.h"

typedef struct Normalizer {
    const char *name; /* a function's is schema-qualified */
    bool is_function;
    BuiltinNormalizer builtin;
    Oid supplier; /* the role that named the function */
} Normalizer;

/* Looks a function up on the search path, with the current user as its supplier. */
extern Normalizer *normalizer_resolve(const char *name);
/* From a name that normalizer_resolve() gave. The caller fills in the supplier. */
extern Normalizer *normalizer_restore(const char *name);

/* `folded` is normalize_text(value). */
extern Text normalizer_apply(const Normalizer *normalizer, Text value, Text folded);

/* Whether a user's normaliser is on the call stack. */
extern bool normalizer_is_running(void);

static inline bool normalizer_is_text(const Normalizer *normalizer)
{
    return !normalizer->is_function && normalizer->builtin.kind == NORMALIZER_TEXT;
}

#endif
