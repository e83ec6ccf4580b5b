#include "compat.h"

#include "report/evidence.h"
#include "rules/document_write.h"

static void put_value(StringInfo out, const char *name, Text value)
{
    if (value.length > 0)
        put_string(out, name, text_copy(value).data);
    else
        put_json(out, name, "null");
}

Jsonb *evidence_to_json(const ModelEvidence *evidence)
{
    StringInfo out = begin_document();

    put_number(out, "score", evidence->score);
    put_number(out, "prior", evidence->prior);
    put_json(out, "attributes", "{");
    vector_each (found, evidence->attributes) {
        put_json(out, found->attribute.data, "{");
        put_value(out, "a", found->a);
        put_value(out, "b", found->b);
        put_string(out, "level", level_name(found->level));
        put_number(out, "share", found->share);
        appendStringInfoChar(out, '}');
    }
    appendStringInfoChar(out, '}');
    return end_document(out);
}
