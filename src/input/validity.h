/* The bounds of periods, read as the record's perspective writes them. */
#ifndef UNIRUST_VALIDITY_H
#define UNIRUST_VALIDITY_H

#include "input/input.h"

/* In all of these the record's identity has been read already. */

/* An open end if it is blank. */
extern TimestampTz validity_from_text(Input *input, Text spelling, bool is_end);
extern TimestampTz validity_from_seconds(double seconds);
/* What a given end means. `is_date` if it had no time of day. */
extern TimestampTz validity_end(const Input *input, TimestampTz given, bool is_date);
extern Period validity_period(Input *input, TimestampTz from, TimestampTz to);

#endif
