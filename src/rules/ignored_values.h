/* The values of a key that link nothing. */
#ifndef UNIRUST_IGNORED_VALUES_H
#define UNIRUST_IGNORED_VALUES_H

#include "rules/ontology.h"

/* As a record with the settings would hold them. */
extern Texts key_normalize_parts(const Key *key, const TypeSettings *settings, const Texts *parts);

/* For a key that ignores some values. `parts` are normalised under the ontology's `settings`. */
extern bool key_ignores(const Ontology *ontology, const Key *key, const TypeSettings *settings,
                        const Text *parts);

#endif
