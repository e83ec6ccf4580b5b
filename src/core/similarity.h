/* Comparators: scores from 0 to 1, on characters. */
#ifndef UNIRUST_SIMILARITY_H
#define UNIRUST_SIMILARITY_H

#include "core/text.h"

typedef enum Comparator {
    COMPARATOR_EXACT,
    COMPARATOR_LEVENSHTEIN,
    COMPARATOR_DAMERAU,
    COMPARATOR_JARO_WINKLER,
    COMPARATOR_TRIGRAM,
    COMPARATOR_TOKEN_SET,
    COMPARATOR_DATE
} Comparator;

/* A value made ready for one comparator, once, to be compared many times. */
typedef struct Comparand Comparand;

/* An unknown name is an error that lists the known ones. */
extern Comparator similarity_parse(const char *name);
extern const char *similarity_name(Comparator comparator);

/* Borrows from the value. */
extern Comparand *similarity_prepare(Comparator comparator, Text value);

/* These two are symmetric and leave nothing allocated. */
extern double similarity_score(const Comparand *a, const Comparand *b);
/* The same as score >= threshold, but stops once that is out of reach. */
extern bool similarity_reaches(const Comparand *a, const Comparand *b, double threshold);

#endif
