/* Whose set of values survives at each instant. */
#ifndef UNIRUST_SURVIVOR_H
#define UNIRUST_SURVIVOR_H

#include "core/value_sets.h"

/*
 * By record number, the periods in which that record's set of values is the one that survives. Of
 * the records on the winning side one is named at a time, and during a tie none is. The sets are in
 * order of side, as disputes_find() leaves them.
 */
extern Periods *surviving_records(const ValueSetPeriods *sets, Survivorship rule);

#endif
