/* What the JSON reader and the row reader share: checking a record's parts as they arrive. */
#ifndef UNIRUST_INPUT_H
#define UNIRUST_INPUT_H

#include "input/intake.h"
#include "link/write.h"

/* A record being read. */
typedef struct Input {
    Write *write;
    int64 ordinal;  /* 0 for the only one */
    Intake *intake; /* may be NULL if only attributes are read */
    Text field;     /* the one being read, for errors */
} Input;

extern WriteMode input_mode(Text name);
extern bool input_skips_errors(Text on_error);

/* An AttemptLabel, for any state that starts with an Input. */
extern char *input_label(void *state);
extern void input_check_identity(Input *input);
extern void input_remark(Input *input, RemarkKind kind);
/* Passes over a blank value. */
extern void input_add_value(Input *input, Text attribute, Text value, Period valid);
extern void input_add_descriptor(Input *input, Descriptor descriptor);

#endif
