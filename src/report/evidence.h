/* The evidence for a pair, as users see it. */
#ifndef UNIRUST_EVIDENCE_H
#define UNIRUST_EVIDENCE_H

#include "utils/jsonb.h"

#include "resolve/match.h"

/*
 * {"score": 5200, "prior": -9000,
 *  "attributes": {"name": {"a": "ann", "b": "anne", "level": "one edit", "share": 14200}}}
 * A value that is missing is null.
 */
extern Jsonb *evidence_to_json(const ModelEvidence *evidence);
/*
 * The same under a model. Under another key, "attributes" has each of its parts that both records
 * hold, at the level "equal", and each condition's values, "comparator", "similarity" and
 * "threshold", at the level "holds" or "fails".
 */
extern Jsonb *evidence_of_pair(const Key *key, RecordNode *a, RecordNode *b);

#endif
