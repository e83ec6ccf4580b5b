#include "compat.h"

#include "utils/memutils.h"

#include "resolve/packed_holder.h"

/*
 * After the high half and the rank, a holder names its key by a number: this, or one for each of
 * the ontology's keys, or one for the model of each of its types.
 */
#define KEY_OF_OVERRIDE 0
#define FIRST_KEY 1

#define LARGEST_BLOCK_BYTES (1024 * 1024)

static Period all_time = {DT_NOBEGIN, DT_NOEND};

HolderPacking holder_packing_create(const Ontology *ontology, int64 room)
{
    return (HolderPacking){
        ontology,
        AllocSetContextCreate(CurrentMemoryContext, "unirust model values", ALLOCSET_DEFAULT_SIZES),
        room, .packed = pack_begin(1023)};
}

static inline int first_model(const Ontology *ontology)
{
    return FIRST_KEY + ontology->keys.count;
}

/* What a sample and a review need to know of a record. */
static Text about_record(HolderPacking *packing, const RecordNode *node)
{
    if (packing->about.length > 0)
        return packing->about;

    StringInfoData packed = pack_begin(63);

    pack_number(&packed, node->row.number);
    pack_number(&packed, node->row.entity_id);
    pack_hash(&packed, identity_hash(&node->record.identity));
    pack_period(&packed, descriptors_hull(&node->record.descriptors));
    return packing->about = pack_end(&packed);
}

/* Where so many bytes can stay, or NULL. They are taken from large blocks, which waste little. */
static char *take_room(HolderPacking *packing, int bytes)
{
    StringInfo block = &packing->block;

    if (block->len + bytes > block->maxlen) {
        int size =
            (int)Min(Max(2 * block->maxlen, 16 * bytes), Min(LARGEST_BLOCK_BYTES, packing->room));

        if (size < bytes)
            return NULL;
        packing->room -= size;
        *block = (StringInfoData){MemoryContextAlloc(packing->memory, size), .maxlen = size};
    }
    block->len += bytes;
    return block->data + block->len - bytes;
}

/* The lengths of the values and of what is about the record, then those two or their address. */
static Text pack_for_model(HolderPacking *packing, const RecordNode *node, Text values)
{
    Text about = about_record(packing, node);
    char *kept = take_room(packing, values.length + about.length);
    StringInfoData packed = pack_begin(31);

    pack_number(&packed, values.length);
    pack_number(&packed, about.length);
    if (kept != NULL) {
        memcpy(kept, values.data, values.length);
        memcpy(kept + values.length, about.data, about.length);
        pack_bytes(&packed, (Text){(const char *)&kept, sizeof(kept)});
    } else {
        pack_bytes(&packed, values);
        pack_bytes(&packed, about);
    }
    return pack_end(&packed);
}

Text holder_pack(HolderPacking *packing, const RecordNode *node, const KeyValue *value)
{
    const Ontology *ontology = packing->ontology;
    const Key *key = key_value_is_override(value) ? NULL : value->key;
    bool is_fuzzy = key != NULL && key_is_fuzzy(key);
    StringInfo out = &packing->packed;

    out->len = 0;
    pack_hash(out, value->signature.high);
    pack_number(out, node->rank);
    if (key != NULL && key->model != NULL) {
        Assert(node->facts.settings != &ontology->every_type);
        if (packing->for_model.length == 0)
            packing->for_model = pack_for_model(packing, node, value->parts);
        pack_number(out, first_model(ontology) + (node->facts.settings - ontology->types.items));
        pack_bytes(out, packing->for_model);
        return pack_end(out);
    }
    pack_number(out, key == NULL ? KEY_OF_OVERRIDE : FIRST_KEY + (key - ontology->keys.items));
    pack_periods(out, &value->periods);
    pack_text(out, is_fuzzy ? facts_pack_comparable(&node->facts, key) : text_of(""));
    pack_text(out, node->record.identity.entity_type);
    pack_text(out, key != NULL ? value->parts : text_of(""));
    if (is_fuzzy)
        pack_bytes(out, about_record(packing, node));
    return pack_end(out);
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

    if (key >= first_model(ontology))
        return &ontology->types.items[key - first_model(ontology)].model_key;
    return key == KEY_OF_OVERRIDE ? NULL : &ontology->keys.items[key - FIRST_KEY];
}

/* `packed` is after the head, and is left as what is about the record. That is longer than an
 * address. */
static inline ModelHolder unpack_for_model(Head head, Text *packed)
{
    int value_bytes = (int)unpack_number(packed);
    int about_bytes = (int)unpack_number(packed);
    ModelHolder holder = {head.rank, packed->length == sizeof(char *), {packed->data, value_bytes}};

    if (holder.is_lasting)
        memcpy(&holder.values.data, packed->data, sizeof(char *));
    *packed = (Text){holder.values.data + value_bytes, about_bytes};
    return holder;
}

ModelHolder holder_unpack_for_model(Text packed)
{
    Head head = unpack_head(&packed);

    return unpack_for_model(head, &packed);
}

Holder holder_unpack(const Ontology *ontology, int64 low_half, Text packed)
{
    struct {
        RecordNode node;
        KeyValue value;
        Descriptor period;
        Comparable *comparable;
    } *all = palloc0(sizeof(*all));
    RecordNode *node = &all->node;
    const Key *key = packed_holder_key(ontology, packed);
    Head head = unpack_head(&packed);
    Text compared;

    /* The kind of an override makes no difference to the callers. */
    all->value = (KeyValue){{low_half, head.high_half},
                            {&all_time, 1, 0},
                            key == NULL ? OVERRIDE_MUST_LINK : OVERRIDE_NONE,
                            .key = key};
    node->rank = head.rank;
    if (head.key >= first_model(ontology)) {
        compared = all->value.parts = unpack_for_model(head, &packed).values;
        node->record.identity.entity_type =
            ontology->types.items[head.key - first_model(ontology)].entity_type;
    } else {
        all->value.periods = unpack_periods(&packed);
        compared = unpack_text(&packed);
        node->record.identity.entity_type = unpack_text(&packed);
        all->value.parts = unpack_text(&packed);
    }
    if (packed.length > 0) {
        node->row.number = (int64)unpack_number(&packed);
        node->row.entity_id = (int64)unpack_number(&packed);
        node->has_ring_position = true;
        node->ring_position = unpack_hash(&packed);
        all->period.valid = unpack_period(&packed);
        node->record.descriptors = (Descriptors){&all->period, 1};
        all->comparable = comparable_create(key, compared);
        node->facts.comparables.items = &all->comparable;
        node->facts.comparables.count = 1;
    }
    return (Holder){node, &all->value};
}

void holder_add_row(const Ontology *ontology, int64 low_half, Text packed, KeyRows *rows)
{
    Head head = unpack_head(&packed);

    vector_push(*rows, (KeyRow){{low_half, head.high_half}, head.rank, 1, {&all_time, 1, 0}});
    if (head.key >= first_model(ontology))
        return;
    vector_last(*rows).periods = unpack_periods(&packed);

    Text compared = unpack_text(&packed);

    if (compared.length > 0)
        vector_push(vector_last(*rows).compared, text_copy(compared));
}
