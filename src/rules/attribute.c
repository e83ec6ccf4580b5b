#include "compat.h"

#include "core/limits.h"
#include "rules/attribute.h"

#define LONGEST_UNTRIMMED_NAME (64 * 1024)

#define LITERAL(string)                                                                            \
    {                                                                                              \
        string, sizeof(string) - 1                                                                 \
    }

static Normalizer text_normalizer = {.name = "text", .builtin = {NORMALIZER_TEXT, 0}};

static const Text default_placeholders[] = {
    LITERAL("-"),    LITERAL("n/a"),     LITERAL("nan"),       LITERAL("none"),
    LITERAL("null"), LITERAL("unknown"), LITERAL("undefined"), LITERAL("[object object]")};

Text attribute_name(Text given)
{
    Text name = given.length <= LONGEST_UNTRIMMED_NAME ? normalize_text(given) : given;

    if (name.length == 0)
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                errmsg("an attribute name must not be blank"));
    limit_check(name.length, MAX_NAME_BYTES, "attribute name", " bytes");
    return text_copy(name);
}

Attribute attribute_create(Text name)
{
    return (Attribute){name, .normalizer = &text_normalizer, .survivorship = SURVIVORSHIP_PRIORITY};
}

void attribute_overlay(Attribute *attribute, const Attribute *over)
{
    if (over == NULL)
        return;
    attribute->given |= over->given;
    if (over->given & SETTING_NORMALIZER)
        attribute->normalizer = over->normalizer;
    if (over->given & SETTING_MULTIVALUED)
        attribute->multivalued = over->multivalued;
    if (over->given & SETTING_INDEXED)
        attribute->indexed = over->indexed;
    if (over->given & SETTING_SURVIVORSHIP)
        attribute->survivorship = over->survivorship;
    if (over->given & SETTING_PLACEHOLDERS)
        attribute->placeholders = over->placeholders;
}

static bool same_placeholders(const Attribute *a, const Attribute *b)
{
    if (((a->given ^ b->given) & SETTING_PLACEHOLDERS) != 0 ||
        a->placeholders.count != b->placeholders.count)
        return false;
    for (int i = 0; i < a->placeholders.count; i++)
        if (!text_equal(a->placeholders.items[i], b->placeholders.items[i]))
            return false;
    return true;
}

int attribute_differences(const Attribute *a, const Attribute *b)
{
    return (strcmp(a->normalizer->name, b->normalizer->name) != 0 ? SETTING_NORMALIZER : 0) |
           (a->multivalued != b->multivalued ? SETTING_MULTIVALUED : 0) |
           (a->indexed != b->indexed ? SETTING_INDEXED : 0) |
           (a->survivorship != b->survivorship ? SETTING_SURVIVORSHIP : 0) |
           (!same_placeholders(a, b) ? SETTING_PLACEHOLDERS : 0);
}

static inline bool is_listed(const Attribute *attribute, Text folded)
{
    if (attribute->given & SETTING_PLACEHOLDERS)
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
