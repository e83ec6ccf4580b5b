/* Reading a JSON document strictly, with errors that say where in it the fault is. */
#ifndef UNIRUST_DOCUMENT_READ_H
#define UNIRUST_DOCUMENT_READ_H

#include "utils/jsonb.h"

#include "core/text.h"

/* A place in the document. A member that is missing or null has no value. */
typedef struct Place {
    JsonbValue *value;
    const char *path;
    Text name; /* of a member */
} Place;

typedef VECTOR(Place) Places;

#define place_refuse(place, format, ...)                                                           \
    ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),                                       \
            errmsg("%s " format, (place).path, ##__VA_ARGS__))

/* `name` starts the path in errors. */
extern Place place_of_document(Jsonb *document, const char *name);
extern Place place_required(Place place);
extern Place place_member(Place object, const char *name);
/* `fields` is a list as the hint shows it. */
extern void place_check_fields(Place object, const char *fields);

/* For a place with no value these give an empty list, NULL or false. */
extern Places place_members(Place object);
extern Places place_elements(Place array);
extern Texts place_texts(Place array);
extern const char *place_string(Place place);
extern const bool *place_boolean(Place place);
extern const double *place_number(Place place);
extern const int *place_integer(Place place);
extern bool place_flag(Place place);

/* These two need a value. The first gives a terminated copy. */
extern Text place_text(Place place);
extern Text place_borrowed_text(Place place);

#endif
