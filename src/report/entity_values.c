#include "compat.h"

#include "report/entity_values.h"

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

    for (int record = 0; record < entity_values->records.count; record++)
        vector_each (descriptor, entity_values->records.items[record].descriptors)
            vector_push(mentions, (Mention){descriptor, record});
    vector_sort(mentions, compare_mentions);
    vector_each (mention, mentions) {
        Text attribute = mention->descriptor->attribute;

        if (entity_values->attributes.count > 0 &&
            text_equal(vector_last(entity_values->attributes).attribute, attribute))
            vector_last(entity_values->attributes).count++;
        else
            vector_push(entity_values->attributes, (AttributeValues){attribute, mention, 1});
    }
}

EntityValues entity_values_load(Store *store, const EntityRow *entity)
{
    EntityValues entity_values = {.ontology = store->ontology,
                                  .entity_id = entity->id,
                                  .entity_type = entity->entity_type,
                                  .settings =
                                      ontology_settings(store->ontology, entity->entity_type)};
    RecordRows rows = records_of_entity(store, entity);

    vector_each (row, rows)
        vector_push(entity_values.records,
                    (Record){row->identity, descriptors_unpack(row->content)});
    vector_sort(entity_values.records, compare_records);
    arrange_by_attribute(&entity_values);
    return entity_values;
}

EntityValues entity_values_find(Store *store, int64 entity_id)
{
    EntityRow entity;

    return entity_find(store, entity_id, &entity) ? entity_values_load(store, &entity)
                                                  : (EntityValues){0};
}

static int compare_attribute_values(const void *a, const void *b)
{
    return text_compare(((const AttributeValues *)a)->attribute,
                        ((const AttributeValues *)b)->attribute);
}

Holdings entity_values_holdings(const EntityValues *entity_values, Text attribute)
{
    const AttributeValues *of_attribute = NULL;
    Holdings holdings = {0};
    int number = 0;

    if (entity_values->attributes.count > 0)
        of_attribute = bsearch(&(AttributeValues){.attribute = attribute},
                               entity_values->attributes.items, entity_values->attributes.count,
                               sizeof(AttributeValues), compare_attribute_values);
    if (of_attribute == NULL)
        return holdings;

    const Attribute *settings = settings_of_attribute(entity_values->settings, attribute);

    for (int i = 0; i < of_attribute->count; i++) {
        const Mention *mention = &of_attribute->mentions[i];
        const Identity *identity = &entity_values->records.items[mention->record].identity;
        Holding holding = {.identity = identity,
                           .priority =
                               ontology_priority(entity_values->ontology, identity->perspective),
                           .spelling = mention->descriptor->value,
                           .valid = mention->descriptor->valid};

        CHECK_FOR_INTERRUPTS();
        number += i > 0 && mention->record != mention[-1].record;
        holding.record = number;
        holding.value = attribute_normalize(settings, NULL, holding.spelling);
        if (holding.value.length > 0)
            vector_push(holdings, holding);
    }
    holdings_order(&holdings);
    return holdings;
}
