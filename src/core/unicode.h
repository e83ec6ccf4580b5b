/* Characters, their classes and their normal forms, free of any locale. */
#ifndef UNIRUST_UNICODE_H
#define UNIRUST_UNICODE_H

#include "common/unicode_norm.h"
#include "mb/pg_wchar.h"

#include "core/text.h"
#include "core/vector.h"

typedef VECTOR(pg_wchar) Characters;

typedef enum CharacterClass {
    CLASS_LETTER,
    CLASS_DIGIT,
    CLASS_MARK,
    CLASS_SYMBOL,
    CLASS_SPACE,
    CLASS_INVISIBLE
} CharacterClass;

extern Characters unicode_decode(Text value);
extern Text unicode_encode(Characters characters);
extern CharacterClass unicode_class(pg_wchar character);
/* The ASCII digit for a digit of any script; any other character as it is. */
extern pg_wchar unicode_ascii_digit(pg_wchar character);
extern Characters unicode_to_form(Characters characters, UnicodeNormalizationForm form);
extern Characters unicode_fold_case(Characters characters);

#endif
