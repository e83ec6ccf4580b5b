/* Reading records from JSON. The results borrow from the document. */
#ifndef UNIRUST_RECORD_JSON_H
#define UNIRUST_RECORD_JSON_H

#include "utils/jsonb.h"

#include "input/input.h"

/* The write's mode must be set. */
extern void record_json_read(Input *input, const JsonbValue *record);
extern void record_json_read_attributes(Input *input, const JsonbValue *attributes, Period valid);
/* As the value of that attribute in a record: an object gives dotted names. */
extern void record_json_read_value(Input *input, Text attribute, Jsonb *document, Period valid);

#endif
