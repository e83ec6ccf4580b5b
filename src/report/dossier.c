#include "compat.h"

#include "report/dossier.h"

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

static void arrange_topics(Dossier *dossier)
{
    VECTOR(Mention) mentions = {0};

    for (int record = 0; record < dossier->records.count; record++)
        vector_each (descriptor, dossier->records.items[record].descriptors)
            vector_push(mentions, (Mention){descriptor, record});
    vector_sort(mentions, compare_mentions);
    vector_each (mention, mentions) {
        Text attribute = mention->descriptor->attribute;

        if (dossier->topics.count > 0 &&
            text_equal(vector_last(dossier->topics).attribute, attribute))
            vector_last(dossier->topics).count++;
        else
            vector_push(dossier->topics, (Topic){attribute, mention, 1});
    }
}

Dossier dossier_load(Store *store, const EntityRow *entity)
{
    Dossier dossier = {
        .ontology = store->ontology, .entity_id = entity->id, .entity_type = entity->entity_type};
    RecordRows rows = records_of_entity(store, entity);

    vector_each (row, rows)
        vector_push(dossier.records, (Record){row->identity, descriptors_unpack(row->content)});
    vector_sort(dossier.records, compare_records);
    arrange_topics(&dossier);
    return dossier;
}

Dossier dossier_find(Store *store, int64 entity_id)
{
    EntityRow entity;

    return entity_find(store, entity_id, &entity) ? dossier_load(store, &entity) : (Dossier){0};
}

static int compare_topics(const void *a, const void *b)
{
    return text_compare(((const Topic *)a)->attribute, ((const Topic *)b)->attribute);
}

Holdings dossier_holdings(const Dossier *dossier, Text attribute)
{
    const Topic *topic = NULL;
    Holdings holdings = {0};
    int number = 0;

    if (dossier->topics.count > 0)
        topic = bsearch(&(Topic){.attribute = attribute}, dossier->topics.items,
                        dossier->topics.count, sizeof(Topic), compare_topics);
    if (topic == NULL)
        return holdings;

    const Attribute *settings = ontology_attribute(dossier->ontology, attribute);

    for (int i = 0; i < topic->count; i++) {
        const Mention *mention = &topic->mentions[i];
        const Identity *identity = &dossier->records.items[mention->record].identity;
        Holding holding = {.identity = identity,
                           .priority = ontology_priority(dossier->ontology, identity->perspective),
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
