/* Whose set of values survives at each instant. */
#ifndef UNIRUST_ELECTION_H
#define UNIRUST_ELECTION_H

#include "core/stance.h"

/*
 * By record number, the periods in which that record speaks for the winning camp: one record at a
 * time, and none during a tie. The stances are in order of camp.
 */
extern Periods *election_hold(const Stances *stances, Survivorship rule);

#endif
