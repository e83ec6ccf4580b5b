/* More candidates for a search whose own key values have led to nothing. */
#ifndef UNIRUST_SEARCH_WIDER_H
#define UNIRUST_SEARCH_WIDER_H

#include "report/resemblance.h"

/* The ids of entities to look at, which include the best `most`. None unless values are lacking. */
extern Ids search_wider(Store *store, const Sought *sought, int most);

#endif
