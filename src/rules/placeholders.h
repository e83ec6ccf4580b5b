/* The values that stand for no value, unless an attribute has a list of its own. */
#ifndef UNIRUST_PLACEHOLDERS_H
#define UNIRUST_PLACEHOLDERS_H

#include "core/text.h"

/* The default list, apart from the errors of spreadsheets. */
extern Texts placeholders_default_words(void);
/* `folded` is normalize_text() of a value. */
extern bool placeholder_is_default(Text folded);
/* False for most values, by their first byte as it is given. */
extern bool placeholder_may_be_default(Text value);
/* Gives a notice if a user's list looks meant to add to the defaults, which it replaces. */
extern void placeholders_check_own_list(const Texts *given);

#endif
