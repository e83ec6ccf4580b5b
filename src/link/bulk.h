/*
 * Resolving a whole store by sorting, with no other writer about. Each record gets a place, a
 * number from 0, and is read once:
 *
 *   bulk_job.c        sorts its key values, and joins the places that match into components
 *   bulk_entities.c   keeps each entity that is one component with no clash, and sums it up
 *   bulk_regroup.c    hands the other entities to the resolver, whole neighbourhoods at a time
 *   bulk_rows.c       writes the key rows and terms that differ from those stored
 *   bulk_load.c       is the way in for a first load, whose records are not stored yet
 *   bulk_unlinked.c   stores a first load as it comes, if there are no rules to link it by
 */
#ifndef UNIRUST_BULK_H
#define UNIRUST_BULK_H

#include "link/bulk_job.h"

/* Whether unirust.bulk_memory is enough for so many records. */
extern bool bulk_fits(int64 records);
/* For some types, which are in order, or all if that is NULL. Their hot values are unlisted. */
extern void bulk_rebuild(Call *call, const Texts *types);

#endif
