#include "compat.h"

#include "core/limits.h"
#include "rules/attribute.h"
#include "rules/placeholders.h"

#define LONGEST_UNTRIMMED_NAME (64 * 1024)

static Normalizer text_normalizer = {.name = "text", .builtin = {NORMALIZER_TEXT, 0}};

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
    return (Attribute){name, .normalizer = &text_normalizer, .survivorship = SURVIVORSHIP_PRIORITY,
                       .type = "text", .together = text_of("")};
}

static Texts union_of(Texts a, const Texts *b)
{
    Texts both = {0};

    vector_each (text, a)
        vector_push(both, *text);
    vector_each (text, *b)
        vector_push(both, *text);
    vector_sort_unique(both, compare_names);
    return both;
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
    if (over->given & SETTING_EXTRA_PLACEHOLDERS)
        attribute->extra_placeholders =
            union_of(attribute->extra_placeholders, &over->extra_placeholders);
    if (over->given & SETTING_TYPE)
        attribute->type = over->type;
    if (over->given & SETTING_PRIORITIES)
        attribute->priorities = over->priorities;
    if (over->given & SETTING_TOGETHER)
        attribute->together = over->together;
}

/*
 * Under `prefix`, `soundex` and perhaps a user's function, different values are meant to meet:
 * Nancy and Nina must not become "nan" and "none". A function may also fail on a placeholder.
 */
static bool only_respells(const Normalizer *normalizer)
{
    NormalizerKind kind = normalizer->builtin.kind;

    return !normalizer->is_function && kind != NORMALIZER_TEXT && kind != NORMALIZER_EXACT &&
           kind != NORMALIZER_PREFIX && kind != NORMALIZER_SOUNDEX;
}

void attribute_finish(Attribute *attribute)
{
    if (!only_respells(attribute->normalizer))
        return;

    Texts listed = union_of(attribute->given & SETTING_PLACEHOLDERS ? attribute->placeholders
                                                                    : placeholders_default_words(),
                            &attribute->extra_placeholders);

    vector_each (placeholder, listed) {
        Text normalized = normalizer_apply(attribute->normalizer, *placeholder, *placeholder);

        if (normalized.length > 0)
            vector_push(attribute->normalized_placeholders, normalized);
    }
    vector_sort_unique(attribute->normalized_placeholders, compare_names);
}

static bool same_placeholders(const Attribute *a, const Attribute *b)
{
    return ((a->given ^ b->given) & SETTING_PLACEHOLDERS) == 0 &&
           texts_compare(&a->placeholders, &b->placeholders) == 0;
}

int attribute_differences(const Attribute *a, const Attribute *b)
{
    return (strcmp(a->normalizer->name, b->normalizer->name) != 0 ? SETTING_NORMALIZER : 0) |
           (a->multivalued != b->multivalued ? SETTING_MULTIVALUED : 0) |
           (a->indexed != b->indexed ? SETTING_INDEXED : 0) |
           (a->survivorship != b->survivorship ? SETTING_SURVIVORSHIP : 0) |
           (!same_placeholders(a, b) ? SETTING_PLACEHOLDERS : 0) |
           (texts_compare(&a->extra_placeholders, &b->extra_placeholders) != 0
                ? SETTING_EXTRA_PLACEHOLDERS
                : 0) |
           (strcmp(a->type, b->type) != 0 ? SETTING_TYPE : 0) |
           (texts_compare(&a->priorities, &b->priorities) != 0 ? SETTING_PRIORITIES : 0) |
           (!text_equal(a->together, b->together) ? SETTING_TOGETHER : 0);
}

static inline bool is_listed(const Attribute *attribute, Text folded)
{
    return (attribute->given & SETTING_PLACEHOLDERS
                ? texts_contain(&attribute->placeholders, folded)
                : placeholder_is_default(folded)) ||
           texts_contain(&attribute->extra_placeholders, folded);
}

static bool is_listed_in_another_spelling(const Attribute *attribute, Text value, Text folded)
{
    return attribute->normalized_placeholders.count > 0 &&
           texts_contain(&attribute->normalized_placeholders,
                         normalizer_apply(attribute->normalizer, value, folded));
}

bool attribute_is_placeholder(const Attribute *attribute, Text value)
{
    if ((attribute->given & (SETTING_PLACEHOLDERS | SETTING_EXTRA_PLACEHOLDERS)) == 0 &&
        attribute->normalized_placeholders.count == 0 && !placeholder_may_be_default(value))
        return false;

    Text folded = normalize_text(value);

    return is_listed(attribute, folded) || is_listed_in_another_spelling(attribute, value, folded);
}

Text attribute_normalize(const Attribute *attribute, Normalizer *normalizer, Text value)
{
    Text folded = normalize_text(value);

    if (folded.length == 0 || is_listed(attribute, folded))
        return text_of("");
    if (normalizer != NULL)
        return is_listed_in_another_spelling(attribute, value, folded)
                   ? text_of("")
                   : normalizer_apply(normalizer, value, folded);
    if (normalizer_is_text(attribute->normalizer))
        return folded;

    Text normalized = normalizer_apply(attribute->normalizer, value, folded);

    return texts_contain(&attribute->normalized_placeholders, normalized) ? text_of("")
                                                                          : normalized;
}
