#include "compat.h"

#include "core/limits.h"
#include "rules/ontology.h"

#define LONGEST_UNTRIMMED_NAME (64 * 1024)

#define LITERAL(string)                                                                            \
    {                                                                                              \
        string, sizeof(string) - 1                                                                 \
    }

static Normalizer text_normalizer = {.name = "text", .builtin = {NORMALIZER_TEXT, 0}};

static const Attribute default_attribute = {.name = LITERAL(""), .normalizer = &text_normalizer};

static const Text default_placeholders[] = {
    LITERAL("-"),    LITERAL("n/a"),     LITERAL("nan"),       LITERAL("none"),
    LITERAL("null"), LITERAL("unknown"), LITERAL("undefined"), LITERAL("[object object]")};

Ontology *ontology_create(void)
{
    Ontology *ontology = palloc0(sizeof(Ontology));

    ontology->profile = profile_default();
    return ontology;
}

const Attribute *ontology_attribute(const Ontology *ontology, Text name)
{
    const Attribute *attribute = find_by_name(ontology->attributes, name);

    return attribute != NULL ? attribute : &default_attribute;
}

int ontology_priority(const Ontology *ontology, Text perspective)
{
    const Perspective *found = find_by_name(ontology->perspectives, perspective);

    return found != NULL ? found->priority : 0;
}

Key *ontology_key(const Ontology *ontology, const char *name)
{
    vector_each (key, ontology->keys)
        if (strcmp(key->name, name) == 0)
            return key;
    return NULL;
}

Text attribute_name(Text given)
{
    Text name = given.length <= LONGEST_UNTRIMMED_NAME ? normalize_text(given) : given;

    if (name.length == 0)
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                errmsg("an attribute name must not be blank"));
    limit_check(name.length, MAX_NAME_BYTES, "attribute name", " bytes");
    return text_copy(name);
}

static inline bool is_listed(const Attribute *attribute, Text folded)
{
    if (attribute->has_own_placeholders)
        return texts_contain(&attribute->placeholders, folded);
    for (size_t i = 0; i < lengthof(default_placeholders); i++)
        if (text_equal(default_placeholders[i], folded))
            return true;
    return false;
}

bool attribute_is_placeholder(const Attribute *attribute, Text value)
{
    return is_listed(attribute, normalize_text(value));
}

Text attribute_normalize(const Attribute *attribute, Normalizer *normalizer, Text value)
{
    Text folded = normalize_text(value);

    if (folded.length == 0 || is_listed(attribute, folded))
        return text_of("");
    if (normalizer == NULL)
        normalizer = attribute->normalizer;
    return normalizer_is_text(normalizer) ? folded : normalizer_apply(normalizer, value, folded);
}
