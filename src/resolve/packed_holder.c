#include "compat.h"

#include "resolve/packed_holder.h"

/* After the high half and the rank, a holder names its key by a number. */
#define KEY_OF_OVERRIDE 0
#define FIRST_KEY 1

void holder_pack_about(StringInfo out, const RecordNode *node)
{
    pack_number(out, node->row.number);
    pack_number(out, node->row.entity_id);
    pack_hash(out, identity_hash(&node->record.identity));
    pack_period(out, descriptors_hull(&node->record.descriptors));
}

void holder_pack(StringInfo out, const RecordNode *node, const KeyValue *value, Text about)
{
    const Key *key = key_value_is_override(value) ? NULL : value->key;
    bool is_fuzzy = key != NULL && key_is_fuzzy(key);

    Assert(key == NULL || key->model == NULL);
    pack_hash(out, value->signature.high);
    pack_number(out, node->rank);
    pack_number(out, key == NULL ? KEY_OF_OVERRIDE
                                 : FIRST_KEY + (key - node->facts.ontology->keys.items));
    pack_periods(out, &value->periods);
    pack_text(out, is_fuzzy ? facts_pack_comparable(&node->facts, key) : text_of(""));
    pack_text(out, node->record.identity.entity_type);
    pack_text(out, key != NULL ? value->parts : text_of(""));
    if (is_fuzzy)
        pack_bytes(out, about);
}

/* What every holder begins with. */
typedef struct Head {
    uint64 high_half;
    int rank;
    int key;
} Head;

static inline Head unpack_head(Text *packed)
{
    Head head = {unpack_hash(packed)};

    head.rank = (int)unpack_number(packed);
    head.key = (int)unpack_number(packed);
    return head;
}

const Key *packed_holder_key(const Ontology *ontology, Text packed)
{
    int key = unpack_head(&packed).key;

    return key == KEY_OF_OVERRIDE ? NULL : &ontology->keys.items[key - FIRST_KEY];
}

Holder holder_create(KeyValue value, int rank, Text entity_type, Text compared, Text about)
{
    struct {
        RecordNode node;
        KeyValue value;
        Descriptor period;
        Comparable *comparable;
    } *all = palloc0(sizeof(*all));
    RecordNode *node = &all->node;

    all->value = value;
    node->rank = rank;
    node->record.identity.entity_type = entity_type;
    if (about.length > 0) {
        node->row.number = (int64)unpack_number(&about);
        node->row.entity_id = (int64)unpack_number(&about);
        node->has_ring_position = true;
        node->ring_position = unpack_hash(&about);
        all->period.valid = unpack_period(&about);
        node->record.descriptors = (Descriptors){&all->period, 1};
        all->comparable = comparable_create(value.key, compared);
        node->facts.comparables.items = &all->comparable;
        node->facts.comparables.count = 1;
    }
    return (Holder){node, &all->value};
}

Holder holder_unpack(const Ontology *ontology, int64 low_half, Text packed)
{
    const Key *key = packed_holder_key(ontology, packed);
    Head head = unpack_head(&packed);
    /* The kind of an override makes no difference to the callers. */
    KeyValue value = {{low_half, head.high_half},
                      unpack_periods(&packed),
                      key == NULL ? OVERRIDE_MUST_LINK : OVERRIDE_NONE,
                      .key = key};
    Text compared = unpack_text(&packed);
    Text entity_type = unpack_text(&packed);

    value.parts = unpack_text(&packed);
    return holder_create(value, head.rank, entity_type, compared, packed);
}

void holder_add_row(int64 low_half, Text packed, KeyRows *rows)
{
    Head head = unpack_head(&packed);

    vector_push(*rows, (KeyRow){{low_half, head.high_half}, head.rank, 1, unpack_periods(&packed)});

    Text compared = unpack_text(&packed);

    if (compared.length > 0)
        vector_push(vector_last(*rows).compared, text_copy(compared));
}
