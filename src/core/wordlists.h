/* The normalisers that know words. Each takes a value as the `name` normaliser leaves it. */
#ifndef UNIRUST_WORDLISTS_H
#define UNIRUST_WORDLISTS_H

#include "core/text.h"

/* Without legal forms, "and" or a leading "the". A name that has nothing else keeps a word. */
extern Text wordlist_company(Text name);
/* With the common words of addresses abbreviated. */
extern Text wordlist_address(Text name);

#endif
