#include "compat.h"

#include "report/entity_values.h"

#define USUAL_ATTRIBUTES 16

static int compare_records(const void *a, const void *b)
{
    return identity_compare(&((const Record *)a)->identity, &((const Record *)b)->identity);
}

static int compare_mentions(const void *a, const void *b)
{
    const Mention *left = a;
    const Mention *right = b;
    int order = text_compare(left->descriptor->attribute, right->descriptor->attribute);

    return order != 0 ? order : COMPARE(left->record, right->record);
}

static void arrange_by_attribute(EntityValues *entity_values)
{
    VECTOR(Mention) mentions = {0};
    int count = 0;

    vector_each (record, entity_values->records)
        count += record->descriptors.count;
    vector_reserve(mentions, count);
    vector_reserve(entity_values->attributes, Min(count, USUAL_ATTRIBUTES));
    for (int record = 0; record < entity_values->records.count; record++)
        vector_each (descriptor, entity_values->records.items[record].descriptors)
            vector_push(mentions, (Mention){descriptor, record});
    /* One record's descriptors are stored in order of attribute. */
    if (entity_values->records.count > 1)
        vector_sort(mentions, compare_mentions);
    vector_each (mention, mentions) {
        Text attribute = mention->descriptor->attribute;

        if (entity_values->attributes.count > 0 &&
            text_equal(vector_last(entity_values->attributes).attribute, attribute))
            vector_last(entity_values->attributes).count++;
        else
            vector_push(entity_values->attributes,
                        (AttributeValues){attribute,
                                          settings_of_attribute(entity_values->settings, attribute),
                                          mention, 1});
    }
}

EntityValues entity_values_of_rows(const Ontology *ontology, int64 entity_id, Text entity_type,
                                   const RecordRows *rows)
{
    EntityValues entity_values = {ontology, entity_id, entity_type,
                                  ontology_settings(ontology, entity_type)};
    ValueOverrides overrides = {0};

    vector_each (row, *rows) {
        ValueOverrides own = content_overrides(row->with_overrides);

        vector_push(entity_values.records,
                    (Record){row->identity, descriptors_unpack(row->content)});
        vector_each (override, own)
            vector_push(overrides, *override);
    }
    vector_sort(entity_values.records, compare_records);
    arrange_by_attribute(&entity_values);
    if (overrides.count > 0)
        entity_values.pins = pins_in_force(&overrides);
    return entity_values;
}

EntityValues entity_values_load(Store *store, const EntityRow *entity)
{
    RecordRows rows = records_of_entity(store, entity);

    return entity_values_of_rows(store->ontology, entity->id, entity->entity_type, &rows);
}

EntityValues entity_values_find(Store *store, int64 entity_id)
{
    EntityRow entity;

    return entity_find(store, entity_id, &entity) ? entity_values_load(store, &entity)
                                                  : (EntityValues){0};
}

Holdings attribute_holdings(const EntityValues *entity_values, const AttributeValues *of_attribute)
{
    Holdings holdings = {0};
    Text value = {0};
    int number = 0;
    bool has_label = of_attribute->settings->together.length > 0;

    vector_reserve(holdings, of_attribute->count);
    for (int i = 0; i < of_attribute->count; i++) {
        const Mention *mention = &of_attribute->mentions[i];
        const Descriptor *descriptor = mention->descriptor;
        const Identity *identity = &entity_values->records.items[mention->record].identity;

        CHECK_FOR_INTERRUPTS();
        number += i > 0 && mention->record != mention[-1].record;
        if (i == 0 || !text_equal(descriptor->value, mention[-1].descriptor->value))
            value = attribute_normalize(of_attribute->settings, NULL, descriptor->value);
        if (value.length == 0)
            continue;

        int64 priority = ontology_priority(entity_values->ontology, of_attribute->settings,
                                           identity->perspective);

        vector_push(holdings, (Holding){.identity = identity,
                                        .record = has_label ? mention->record : number,
                                        .priority = priority,
                                        .spelling = descriptor->value,
                                        .value = value,
                                        .valid = descriptor->valid});
    }
    holdings_order(&holdings);
    return holdings;
}

Holdings entity_values_holdings(const EntityValues *entity_values, Text attribute)
{
    const AttributeValues *of_attribute = find_by_name(entity_values->attributes, attribute);

    return of_attribute != NULL ? attribute_holdings(entity_values, of_attribute) : (Holdings){0};
}

Periods entity_values_pinned(const EntityValues *entity_values, Text attribute)
{
    Periods pinned = {0};

    if (entity_values->pins.count == 0)
        return pinned;

    Descriptors pins = descriptors_of(&entity_values->pins, attribute);

    vector_each (pin, pins)
        vector_push(pinned, pin->valid);
    periods_coalesce(&pinned);
    return pinned;
}
