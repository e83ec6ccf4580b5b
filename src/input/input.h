/* What the JSON reader and the row reader share: checking a record's parts as they arrive. */
#ifndef UNIRUST_INPUT_H
#define UNIRUST_INPUT_H

#include "link/write.h"
#include "rules/ontology.h"

/* A record being read. */
typedef struct Input {
    Write *write;
    int64 ordinal; /* 0 for the only one */
    Text field;    /* the one being read, for errors */
} Input;

extern WriteMode input_mode(Text name);
extern bool input_skips_errors(Text on_error);

/* An AttemptLabel, for any state that starts with an Input. */
extern char *input_label(void *state);
extern void input_check_identity(Input *input);
extern Period input_period(TimestampTz from, TimestampTz to);
/* As a cast would read it; `otherwise` if it is blank. */
extern TimestampTz input_instant(Text spelling, TimestampTz otherwise);
/* Passes over a blank value. */
extern void input_add_value(Input *input, Text attribute, Text value, Period valid);
extern void input_add_descriptor(Input *input, Descriptor descriptor);

#endif
