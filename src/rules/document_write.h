/* Writing a JSON document as text. Each put_ function adds a member, or with no name an element. */
#ifndef UNIRUST_DOCUMENT_WRITE_H
#define UNIRUST_DOCUMENT_WRITE_H

#include "lib/stringinfo.h"
#include "utils/jsonb.h"

/* These two open and close the outermost object. */
extern StringInfo begin_document(void);
extern Jsonb *end_document(StringInfo out);

/* The JSON may be only an opening bracket, which the caller closes. */
extern void put_json(StringInfo out, const char *name, const char *json);
extern void put_number(StringInfo out, const char *name, int64 value);

/* These leave out a value that is NULL, false or 0. */
extern void put_string(StringInfo out, const char *name, const char *value);
extern void put_flag(StringInfo out, const char *name, bool value);
extern void put_integer(StringInfo out, const char *name, int value);

#endif
