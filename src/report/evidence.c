#include "compat.h"

#include "common/shortest_dec.h"

#include "report/evidence.h"
#include "rules/document_write.h"

static void put_value(StringInfo out, const char *name, Text value)
{
    if (value.length > 0)
        put_string(out, name, text_copy(value).data);
    else
        put_json(out, name, "null");
}

/* Opens an attribute's member, which the caller closes. */
static void begin_attribute(StringInfo out, Text attribute, Text a, Text b, const char *level)
{
    put_json(out, attribute.data, "{");
    put_value(out, "a", a);
    put_value(out, "b", b);
    put_string(out, "level", level);
}

Jsonb *evidence_to_json(const ModelEvidence *evidence)
{
    StringInfo out = begin_document();

    put_number(out, "score", evidence->score);
    put_number(out, "prior", evidence->prior);
    put_json(out, "attributes", "{");
    vector_each (found, evidence->attributes) {
        begin_attribute(out, found->attribute, found->a, found->b, level_name(found->level));
        put_number(out, "share", found->share);
        appendStringInfoChar(out, '}');
    }
    appendStringInfoChar(out, '}');
    return end_document(out);
}

static void put_shared_part(StringInfo out, const KeyPart *part, const RecordNode *a,
                            const RecordNode *b)
{
    Text shared = facts_shared_value(&a->facts, &b->facts, part->attribute, part->normalizer);

    if (shared.length == 0)
        return;
    begin_attribute(out, part->attribute, shared, shared, level_name(LEVEL_EQUAL));
    appendStringInfoChar(out, '}');
}

static void put_condition(StringInfo out, const Condition *condition, const ConditionScore *score)
{
    begin_attribute(out, condition->attribute, score->a, score->b,
                    score->holds ? "holds" : "fails");
    put_string(out, "comparator", similarity_name(condition->comparator));
    put_json(out, "similarity", score->has_values ? psprintf("%.4f", score->best) : "null");
    put_json(out, "threshold", double_to_shortest_decimal(condition->threshold));
    appendStringInfoChar(out, '}');
}

Jsonb *evidence_of_pair(const Key *key, RecordNode *a, RecordNode *b)
{
    MatchEvidence evidence = match_evidence(key, a, b);

    if (key->model != NULL)
        return evidence_to_json(&evidence.model);

    StringInfo out = begin_document();

    put_json(out, "attributes", "{");
    vector_each (part, key->parts)
        put_shared_part(out, part, a, b);
    /* Of two members with one name the last stands, so a failure goes last. */
    for (int holds = true; holds >= false; holds--)
        for (int i = 0; i < key->conditions.count; i++)
            if (evidence.scores[i].holds == holds)
                put_condition(out, &key->conditions.items[i], &evidence.scores[i]);
    appendStringInfoChar(out, '}');
    return end_document(out);
}
