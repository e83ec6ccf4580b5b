/* A model's evidence for a pair, as users see it. */
#ifndef UNIRUST_EVIDENCE_H
#define UNIRUST_EVIDENCE_H

#include "utils/jsonb.h"

#include "rules/model_score.h"

/*
 * {"score": 5200, "prior": -9000,
 *  "attributes": {"name": {"a": "ann", "b": "anne", "level": "one edit", "share": 14200}}}
 * A value that is missing is null.
 */
extern Jsonb *evidence_to_json(const ModelEvidence *evidence);

#endif
