/* Scoring trusts every number in a model, so each is checked here. */
#include "compat.h"

#include "common/base64.h"

#include "core/hash.h"
#include "rules/attribute.h"
#include "rules/document_write.h"
#include "rules/model_bound.h"
#include "rules/model_json.h"

/* Up to here, a double holds every whole number. */
#define MAX_RECORDS (INT64CONST(1) << 53)

static void check_intact(Place table, bool intact)
{
    if (!intact)
        place_refuse(table, "is damaged");
}

static uint32 unpack_fixed(Text *rows, int bytes)
{
    uint32 number = 0;

    Assert(rows->length >= bytes);
    rows->length -= bytes;
    while (bytes-- > 0)
        number = number << 8 | (uint8)*rows->data++;
    return number;
}

/* The rows are in the same memory each time, and last until the next call. */
static Text table_at(Place place, int row_bytes, int most_rows, StringInfo scratch)
{
    Text encoded = place_borrowed_text(place);

    check_intact(place, encoded.length <= pg_b64_enc_len(most_rows * row_bytes + CHECKSUM_BYTES));
    enlargeStringInfo(scratch, pg_b64_dec_len(encoded.length));

    int length =
        pg_b64_decode(encoded.data, encoded.length, (void *)scratch->data, scratch->maxlen);
    Text rows = {scratch->data, length - CHECKSUM_BYTES};

    check_intact(place, rows.length >= 0 && rows.length % row_bytes == 0);

    Text checksum = {rows.data + rows.length, CHECKSUM_BYTES};

    check_intact(place, unpack_fixed(&checksum, CHECKSUM_BYTES) == (uint32)hash_text(rows, 0));
    return rows;
}

static int64 number_within(Place place, int64 least, int64 most)
{
    double number = *place_number(place_required(place));

    if (!(number >= (double)least && number <= (double)most) || number != (double)(int64)number)
        place_refuse(place, "must be a whole number from " INT64_FORMAT " to " INT64_FORMAT, least,
                     most);
    return (int64)number;
}

static int weight_at(Place place)
{
    return (int)number_within(place, -MODEL_MAX_WEIGHT, MODEL_MAX_WEIGHT);
}

static Places list_at(Place place, int least, int most)
{
    Places list = place_elements(place_required(place));

    if (list.count < least || list.count > most)
        place_refuse(place, "must have from %d to %d elements", least, most);
    return list;
}

static int attribute_at(Place place, const Model *model)
{
    int attribute = model_find_attribute(model, place_text(place));

    if (attribute < 0)
        place_refuse(place, "is not an attribute of the model");
    return attribute;
}

static ModelCounts counts_at(Place place, StringInfo scratch)
{
    Text rows = table_at(place, COUNT_ROW_BYTES, MODEL_MAX_COUNTS, scratch);
    int count = rows.length / COUNT_ROW_BYTES;
    CommonHashes listed = {palloc(count * sizeof(CommonHash)), count, count};

    check_intact(place, count <= MODEL_MAX_COUNTS);
    vector_each (common, listed) {
        common->hash = unpack_fixed(&rows, 4);
        common->commonness = (uint8)unpack_fixed(&rows, 1);
        check_intact(place, common->commonness > 0);
    }
    return model_counts_create(listed);
}

static void read_trigrams(Place attribute, uint8 *rarities, StringInfo scratch)
{
    Place table = place_member(attribute, "common_trigrams");
    Text rows = table_at(table, TRIGRAM_ROW_BYTES, TRIGRAM_HASHES, scratch);

    memset(rarities, (int)number_within(place_member(attribute, "trigram_rarity"), 1, PG_UINT8_MAX),
           TRIGRAM_HASHES);
    while (rows.length > 0) {
        uint32 hash = unpack_fixed(&rows, 2);

        rarities[hash] = (uint8)unpack_fixed(&rows, 1);
        check_intact(table, rarities[hash] > 0);
    }
}

static void read_dependence(Place table, const Model *model, Dependence *dependence,
                            StringInfo scratch)
{
    Text rows = table_at(table, DEPENDENCE_ROW_BYTES,
                         model->attributes.count * AGREEMENT_KINDS * COMPARED_LEVELS, scratch);

    while (rows.length > 0) {
        int other = (int)unpack_fixed(&rows, 1);
        int kind = (int)unpack_fixed(&rows, 1);
        int level = (int)unpack_fixed(&rows, 1);
        int worth = (int)unpack_fixed(&rows, 2);

        check_intact(table, other < model->attributes.count && kind < AGREEMENT_KINDS &&
                                level < COMPARED_LEVELS && worth < INDEPENDENT);
        dependence[other].worth[kind][level] = (int16)worth;
    }
}

static void read_weights(Place place, int *weights)
{
    Places list = list_at(place, WEIGHED_LEVELS, WEIGHED_LEVELS);

    for (int level = 0; level < WEIGHED_LEVELS; level++)
        weights[level] = weight_at(list.items[level]);
}

static void read_attribute(Place place, const Model *model, ModelAttribute *attribute,
                           StringInfo scratch)
{
    Places without = list_at(place_member(place, "without"), 0, model->attributes.count);

    place_check_fields(
        place, "name, without, equal_only, weights, other_year, base_weights, rarity, ceiling, "
               "dependence, trigram_rarity, common_trigrams");
    vector_each (other, without)
        attribute->without |= attribute_bit(attribute_at(*other, model));
    attribute->equal_only = place_flag(place_member(place, "equal_only"));
    read_weights(place_member(place, "weights"), attribute->weights);
    attribute->other_year =
        (int)number_within(place_member(place, "other_year"), -MODEL_MAX_WEIGHT, 0);
    read_weights(place_member(place, "base_weights"), attribute->base_weights);
    attribute->rarity = weight_at(place_member(place, "rarity"));
    attribute->ceiling = weight_at(place_member(place, "ceiling"));
    read_dependence(place_member(place, "dependence"), model, attribute->dependence, scratch);
    read_trigrams(place, attribute->trigram_rarity, scratch);
}

static Texts names_of(const Places *attributes)
{
    Texts names = {0};

    vector_each (attribute, *attributes) {
        Place place = place_member(*attribute, "name");
        Text name = attribute_name(place_text(place));

        if (names.count > 0 && text_compare(vector_last(names), name) >= 0)
            place_refuse(place, "is out of order");
        vector_push(names, name);
    }
    return names;
}

static KeyRule key_rule_at(Place place, const Model *model)
{
    Places parts = list_at(place, 1, MODEL_MAX_KEY_PARTS);
    KeyRule rule = {parts.count};

    for (int i = 0; i < parts.count; i++) {
        place_check_fields(parts.items[i], "attribute, by_word");
        rule.parts[i].attribute = attribute_at(place_member(parts.items[i], "attribute"), model);
        rule.parts[i].by_word = place_flag(place_member(parts.items[i], "by_word"));
    }
    return rule;
}

static void check_format(Place place)
{
    if (*place_integer(place_required(place)) != MODEL_FORMAT)
        place_refuse(place, "is not one that this version of unirust reads");
}

Model *model_read(Place place)
{
    check_format(place_member(place, "format"));
    place_check_fields(place, "format, records, prior, gain, match_score, review_score, "
                              "attributes, keys, common_values, common_keys");

    Places attributes = list_at(place_member(place, "attributes"), 1, MODEL_MAX_ATTRIBUTES);
    Places key_rules = list_at(place_member(place, "keys"), 0, MODEL_MAX_KEY_RULES);
    Texts names = names_of(&attributes);
    Model *model = model_create(&names);
    StringInfo scratch = makeStringInfo();

    model->records = number_within(place_member(place, "records"), 0, MAX_RECORDS);
    model->prior = weight_at(place_member(place, "prior"));
    model->gain = (int)number_within(place_member(place, "gain"), 0, MODEL_MAX_GAIN);
    model->match_score = weight_at(place_member(place, "match_score"));
    model->review_score = (int)number_within(place_member(place, "review_score"), -MODEL_MAX_WEIGHT,
                                             model->match_score);
    for (int i = 0; i < attributes.count; i++)
        read_attribute(attributes.items[i], model, &model->attributes.items[i], scratch);
    vector_each (rule, key_rules)
        vector_push(model->key_rules, key_rule_at(*rule, model));
    model->common_values = counts_at(place_member(place, "common_values"), scratch);
    model->common_keys = counts_at(place_member(place, "common_keys"), scratch);
    model_bound_prepare(model);
    pfree(scratch->data);
    return model;
}

Model *model_reread(const Model *model)
{
    StringInfo out = begin_document();

    model_write(out, model);
    return model_read(place_member(place_of_document(end_document(out), "copy"), "model"));
}
