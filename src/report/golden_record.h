/* An entity's golden values, and the JSON objects made of them. */
#ifndef UNIRUST_GOLDEN_RECORD_H
#define UNIRUST_GOLDEN_RECORD_H

#include "utils/jsonb.h"

#include "core/golden.h"
#include "report/entity_values.h"

typedef void (*GoldenVisitor)(Period valid, Jsonb *attributes, void *state);

/* By attribute and start. */
extern GoldenValues golden_values_of(const EntityValues *entity_values, bool with_provenance);
/* NULL if no value holds then. */
extern Jsonb *golden_record_at(const EntityValues *entity_values, TimestampTz instant);
/* Each period in which some value holds and nothing changes. The object may be freed after. */
extern void golden_records_visit(const EntityValues *entity_values, GoldenVisitor visit,
                                 void *state);
/* Each of the periods, with all its values: those of one attribute in order of appearance. */
extern void golden_summaries_visit(const EntityValues *entity_values, const Periods *periods,
                                   GoldenVisitor visit, void *state);

#endif
