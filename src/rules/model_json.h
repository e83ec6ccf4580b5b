/* A model as part of the ontology's document. doc/training.md describes the format. */
#ifndef UNIRUST_MODEL_JSON_H
#define UNIRUST_MODEL_JSON_H

#include "lib/stringinfo.h"

#include "rules/document_read.h"
#include "rules/model.h"

/* Rises whenever a stored model would score or key a record differently. */
#define MODEL_FORMAT 1

/* A table is a base64 string of rows, and then a checksum. Its numbers are big-endian. */
#define CHECKSUM_BYTES 4
#define COUNT_ROW_BYTES 5      /* a hash, and its commonness */
#define TRIGRAM_ROW_BYTES 3    /* a hash, and its rarity */
#define DEPENDENCE_ROW_BYTES 5 /* the other attribute, its agreement, the level, and its worth */

/* Writes the member "model". */
extern void model_write(StringInfo out, const Model *model);
/* Refuses a document that is damaged. The result borrows nothing. */
extern Model *model_read(Place place);
/* A copy that borrows nothing, by way of the document. */
extern Model *model_reread(const Model *model);

#endif
