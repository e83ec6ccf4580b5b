#include "compat.h"

#include "core/ids.h"
#include "core/packing.h"
#include "rules/value_overrides.h"

Text content_with_overrides(Text given, const ValueOverrides *overrides)
{
    if (overrides->count == 0)
        return given;

    StringInfoData packed = pack_begin(127);
    StringInfoData stored = pack_begin(given.length + 127);

    vector_each (override, *overrides) {
        pack_number(&packed, override->id);
        pack_number(&packed, override->is_pin);
        pack_text(&packed, override->descriptor.attribute);
        pack_text(&packed, override->descriptor.value);
        pack_period(&packed, override->descriptor.valid);
    }
    pack_number(&stored, HAS_OVERRIDES_MARK);
    pack_text(&stored, pack_end(&packed));
    appendBinaryStringInfoNT(&stored, given.data, given.length);
    return pack_end(&stored);
}

/* Consumes the packed overrides from the front of the content. */
static Text take_overrides(Text *stored)
{
    if (!content_has_overrides(*stored))
        return text_of("");
    unpack_number(stored);
    return unpack_text(stored);
}

Text content_as_given(Text stored)
{
    take_overrides(&stored);
    return stored;
}

ValueOverrides content_overrides(Text stored)
{
    ValueOverrides overrides = {0};

    for (Text packed = take_overrides(&stored); packed.length > 0;) {
        ValueOverride override = {(int64)unpack_number(&packed)};

        override.is_pin = unpack_number(&packed) != 0;
        override.descriptor.attribute = unpack_text(&packed);
        override.descriptor.value = unpack_text(&packed);
        override.descriptor.valid = unpack_period(&packed);
        vector_push(overrides, override);
    }
    return overrides;
}

/* Records are read where no user's code may run, so `text` stands in for a function. */
static Text compared_form(const Attribute *attribute, Text value)
{
    Text folded = normalize_text(value);

    return attribute->normalizer->is_function
               ? folded
               : normalize_builtin(attribute->normalizer->builtin, value, folded);
}

bool rejection_covers(const TypeSettings *settings, const Descriptor *rejection,
                      const Descriptor *descriptor)
{
    if (!text_equal(rejection->attribute, descriptor->attribute) ||
        !period_overlaps(rejection->valid, descriptor->valid))
        return false;

    const Attribute *attribute = settings_of_attribute(settings, descriptor->attribute);
    Text rejected = compared_form(attribute, rejection->value);

    /* A key may read the value by another normaliser, which does not drop it. */
    return rejected.length > 0
               ? text_equal(rejected, compared_form(attribute, descriptor->value))
               : text_equal(normalize_text(rejection->value), normalize_text(descriptor->value));
}

static void add_during(Descriptors *descriptors, Descriptor descriptor, const Periods *periods)
{
    vector_each (period, *periods)
        vector_push(*descriptors, (Descriptor){descriptor.attribute, descriptor.value, *period});
}

Text content_in_force(const Ontology *ontology, Text entity_type, Text stored)
{
    if (!content_has_overrides(stored))
        return stored;

    const TypeSettings *settings = ontology_settings(ontology, entity_type);
    ValueOverrides overrides = content_overrides(stored);
    Descriptors given = descriptors_unpack(content_as_given(stored));
    Descriptors in_force = {0};

    vector_each (descriptor, given) {
        Periods struck = {0};

        CHECK_FOR_INTERRUPTS();
        vector_each (override, overrides)
            if (!override->is_pin && rejection_covers(settings, &override->descriptor, descriptor))
                vector_push(struck,
                            period_intersection(override->descriptor.valid, descriptor->valid));
        periods_coalesce(&struck);

        Periods kept = periods_difference(&(Periods){&descriptor->valid, 1, 0}, &struck);

        add_during(&in_force, *descriptor, &kept);
        add_during(&in_force, (Descriptor){descriptor->attribute, text_of("")}, &struck);
    }
    descriptors_canonicalize(&in_force);
    return descriptors_pack(&in_force);
}

static int compare_by_attribute_and_newest(const void *a, const void *b)
{
    const ValueOverride *left = a;
    const ValueOverride *right = b;
    int order = text_compare(left->descriptor.attribute, right->descriptor.attribute);

    return order != 0 ? order : id_compare_age(right->id, left->id);
}

Descriptors pins_in_force(ValueOverrides *overrides)
{
    Descriptors pins = {0};
    Periods covered = {0};

    vector_sort(*overrides, compare_by_attribute_and_newest);
    vector_each (override, *overrides) {
        Descriptor pin = override->descriptor;

        CHECK_FOR_INTERRUPTS();
        if (override > overrides->items &&
            !text_equal(pin.attribute, override[-1].descriptor.attribute))
            covered.count = 0;
        if (!override->is_pin)
            continue;

        Periods uncovered = periods_difference(&(Periods){&pin.valid, 1, 0}, &covered);

        add_during(&pins, pin, &uncovered);
        vector_push(covered, pin.valid);
        periods_coalesce(&covered);
    }
    descriptors_canonicalize(&pins);
    return pins;
}
