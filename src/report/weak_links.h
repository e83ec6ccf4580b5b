/* The doubtful matches that hold an entity together, as against those that it could do without. */
#ifndef UNIRUST_WEAK_LINKS_H
#define UNIRUST_WEAK_LINKS_H

#include "report/links.h"

/* For a resolved graph of one entity: the matches whose records no surer ones connect. */
extern Links weak_links_of(const Graph *graph);

#endif
