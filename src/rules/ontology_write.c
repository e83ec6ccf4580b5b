#include "compat.h"

#include "common/shortest_dec.h"
#include "utils/datetime.h"

#include "core/period.h"
#include "rules/document_write.h"
#include "rules/model_json.h"
#include "rules/ontology_edit.h"
#include "rules/ontology_json.h"

static void put_gap(StringInfo out, int64 gap)
{
    Interval interval = {.time = gap % USECS_PER_DAY, .day = (int32)(gap / USECS_PER_DAY)};
    struct pg_itm fields;
    char text[MAXDATELEN + 1];

    interval2itm(interval, &fields);
    EncodeInterval(&fields, INTSTYLE_POSTGRES, text);
    put_string(out, "max_gap", text);
}

static void put_texts(StringInfo out, const char *name, const Texts *texts)
{
    put_json(out, name, "[");
    vector_each (text, *texts)
        put_string(out, NULL, text->data);
    appendStringInfoChar(out, ']');
}

static void put_parts(StringInfo out, const Key *key)
{
    bool has_normalizers = false;

    put_json(out, "attributes", "[");
    vector_each (part, key->parts) {
        put_string(out, NULL, part->attribute.data);
        has_normalizers |= part->normalizer != NULL;
    }
    appendStringInfoChar(out, ']');
    if (!has_normalizers)
        return;
    put_json(out, "normalizers", "[");
    vector_each (part, key->parts) {
        if (part->normalizer != NULL)
            put_string(out, NULL, part->normalizer->name);
        else
            put_json(out, NULL, "null");
    }
    appendStringInfoChar(out, ']');
}

static void put_conditions(StringInfo out, const Key *key)
{
    put_json(out, "conditions", "[");
    vector_each (condition, key->conditions) {
        put_json(out, NULL, "{");
        put_string(out, "attribute", condition->attribute.data);
        put_string(out, "comparator", similarity_name(condition->comparator));
        put_json(out, "threshold", double_to_shortest_decimal(condition->threshold));
        appendStringInfoChar(out, '}');
    }
    appendStringInfoChar(out, ']');
}

static void put_ignored_values(StringInfo out, const Key *key)
{
    put_json(out, "ignored", "[");
    vector_each (parts, key->ignored)
        put_texts(out, NULL, parts);
    appendStringInfoChar(out, ']');
}

static void put_keys(StringInfo out, const Ontology *ontology)
{
    put_json(out, "keys", "[");
    vector_each (key, ontology->keys) {
        put_json(out, NULL, "{");
        put_string(out, "name", key->name);
        put_string(out, "entity_type", key->entity_type);
        put_parts(out, key);
        if (key->gap != GAP_OVERLAP)
            put_gap(out, key->gap);
        put_flag(out, "timeless", key->timeless);
        put_integer(out, "max_records", key->max_records);
        put_integer(out, "min_conditions", key->min_conditions);
        if (key->conditions.count > 0)
            put_conditions(out, key);
        if (key->ignored.count > 0)
            put_ignored_values(out, key);
        appendStringInfoChar(out, '}');
    }
    appendStringInfoChar(out, ']');
}

static void put_guards(StringInfo out, const Ontology *ontology, bool constraints)
{
    put_json(out, constraints ? "constraints" : "strong_identifiers", "[");
    vector_each (guard, ontology->guards) {
        if (guard->is_constraint != constraints)
            continue;
        put_json(out, NULL, "{");
        put_string(out, "name", guard->name);
        put_string(out, "entity_type", guard->entity_type);
        put_string(out, "attribute", guard->attribute.data);
        put_flag(out, "permanent", guard->permanent);
        put_flag(out, "within_perspective", guard->within_perspective);
        appendStringInfoChar(out, '}');
    }
    appendStringInfoChar(out, ']');
}

static void put_attributes(StringInfo out, const TypeSettings *settings)
{
    put_json(out, "attributes", "{");
    vector_each (attribute, settings->given) {
        put_json(out, attribute->name.data, "{");
        if (attribute->given & SETTING_NORMALIZER)
            put_string(out, "normalizer", attribute->normalizer->name);
        if (attribute->given & SETTING_MULTIVALUED)
            put_json(out, "multivalued", attribute->multivalued ? "true" : "false");
        if (attribute->given & SETTING_INDEXED)
            put_json(out, "indexed", attribute->indexed ? "true" : "false");
        if (attribute->given & SETTING_SURVIVORSHIP)
            put_string(out, "survivorship", survivorship_name(attribute->survivorship));
        if (attribute->given & SETTING_PLACEHOLDERS)
            put_texts(out, "placeholders", &attribute->placeholders);
        if (attribute->given & SETTING_EXTRA_PLACEHOLDERS)
            put_texts(out, "extra_placeholders", &attribute->extra_placeholders);
        if (attribute->given & SETTING_TYPE)
            put_string(out, "type", attribute->type);
        if (attribute->given & SETTING_PRIORITIES)
            put_texts(out, "priorities", &attribute->priorities);
        if (attribute->given & SETTING_TOGETHER)
            put_string(out, "together", attribute->together.data);
        appendStringInfoChar(out, '}');
    }
    appendStringInfoChar(out, '}');
}

static void put_types(StringInfo out, const Ontology *ontology)
{
    put_json(out, "entity_types", "{");
    vector_each (type, ontology->types) {
        put_json(out, type->entity_type.data, "{");
        put_attributes(out, type);
        if (type->model != NULL)
            model_write(out, type->model);
        appendStringInfoChar(out, '}');
    }
    appendStringInfoChar(out, '}');
}

static void put_perspectives(StringInfo out, const Ontology *ontology)
{
    put_json(out, "perspectives", "{");
    vector_each (perspective, ontology->perspectives) {
        put_json(out, perspective->name.data, "{");
        put_integer(out, "priority", perspective->priority);
        put_flag(out, "duplicate_free", perspective->duplicate_free);
        if (perspective->date_order != ORDER_UNKNOWN)
            put_string(out, "date_order", perspective->date_order == ORDER_DMY ? "dmy" : "mdy");
        put_flag(out, "inclusive_end", perspective->inclusive_end);
        appendStringInfoChar(out, '}');
    }
    appendStringInfoChar(out, '}');
}

Jsonb *ontology_to_json(const Ontology *ontology)
{
    StringInfo out = begin_document();

    put_string(out, "profile", ontology->profile->name);
    put_keys(out, ontology);
    put_guards(out, ontology, false);
    put_guards(out, ontology, true);
    put_attributes(out, &ontology->every_type);
    if (ontology->types.count > 0)
        put_types(out, ontology);
    put_perspectives(out, ontology);
    return end_document(out);
}

static void put_supplier(StringInfo out, const Normalizer *normalizer, bool of_current_user)
{
    if (normalizer != NULL && normalizer->is_function &&
        (normalizer->supplier == GetUserId()) == of_current_user)
        put_string(out, normalizer->name, GetUserNameFromId(normalizer->supplier, true));
}

static void put_suppliers(StringInfo out, const Ontology *ontology, bool of_current_user)
{
    vector_each (attribute, ontology->every_type.given)
        put_supplier(out, attribute->normalizer, of_current_user);
    vector_each (type, ontology->types)
        vector_each (attribute, type->given)
            put_supplier(out, attribute->normalizer, of_current_user);
    vector_each (key, ontology->keys)
        vector_each (part, key->parts)
            put_supplier(out, part->normalizer, of_current_user);
}

Jsonb *ontology_suppliers(const Ontology *ontology)
{
    StringInfo out = begin_document();

    /* The last member of a name wins, so nobody borrows the rights of an earlier supplier. */
    put_suppliers(out, ontology, false);
    put_suppliers(out, ontology, true);
    return end_document(out);
}
