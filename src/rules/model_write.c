#include "compat.h"

#include "common/base64.h"

#include "core/hash.h"
#include "core/packing.h"
#include "rules/document_write.h"
#include "rules/model_json.h"

static void pack_fixed(StringInfo rows, uint32 number, int bytes)
{
    while (bytes-- > 0)
        *pack_room(rows, 1) = (char)(number >> 8 * bytes);
}

static void put_table(StringInfo out, const char *name, StringInfo rows)
{
    pack_fixed(rows, (uint32)hash_text(pack_end(rows), 0), CHECKSUM_BYTES);

    int room = pg_b64_enc_len(rows->len);

    put_json(out, name, "\"");
    enlargeStringInfo(out, room);
    out->len += pg_b64_encode((void *)rows->data, rows->len, out->data + out->len, room);
    appendStringInfoChar(out, '"');
    pfree(rows->data);
}

static void put_counts(StringInfo out, const char *name, const ModelCounts *counts)
{
    StringInfoData rows = pack_begin(counts->listed.count * COUNT_ROW_BYTES + CHECKSUM_BYTES);

    vector_each (common, counts->listed) {
        pack_fixed(&rows, common->hash, 4);
        pack_fixed(&rows, common->commonness, 1);
    }
    put_table(out, name, &rows);
}

/* Most hashes were never seen, and share the highest rarity. Only the others are listed. */
static void put_trigrams(StringInfo out, const uint8 *rarities)
{
    StringInfo rows = makeStringInfo();
    uint8 highest = 0;

    for (int hash = 0; hash < TRIGRAM_HASHES; hash++)
        highest = Max(highest, rarities[hash]);
    for (int hash = 0; hash < TRIGRAM_HASHES; hash++) {
        if (rarities[hash] == highest)
            continue;
        pack_fixed(rows, hash, 2);
        pack_fixed(rows, rarities[hash], 1);
    }
    put_number(out, "trigram_rarity", highest);
    put_table(out, "common_trigrams", rows);
}

static void put_dependence(StringInfo out, const Model *model, const Dependence *dependence)
{
    StringInfo rows = makeStringInfo();

    for (int other = 0; other < model->attributes.count; other++)
        for (int kind = 0; kind < AGREEMENT_KINDS; kind++)
            for (int level = 0; level < COMPARED_LEVELS; level++) {
                if (dependence[other].worth[kind][level] == INDEPENDENT)
                    continue;
                pack_fixed(rows, other, 1);
                pack_fixed(rows, kind, 1);
                pack_fixed(rows, level, 1);
                pack_fixed(rows, dependence[other].worth[kind][level], 2);
            }
    put_table(out, "dependence", rows);
}

static void put_weights(StringInfo out, const char *name, const int *weights)
{
    put_json(out, name, "[");
    for (int level = 0; level < WEIGHED_LEVELS; level++)
        put_number(out, NULL, weights[level]);
    appendStringInfoChar(out, ']');
}

static void put_attribute(StringInfo out, const Model *model, const ModelAttribute *attribute)
{
    put_json(out, NULL, "{");
    put_string(out, "name", attribute->name.data);
    put_json(out, "without", "[");
    for (int other = 0; other < model->attributes.count; other++)
        if (attribute->without & attribute_bit(other))
            put_string(out, NULL, model->attributes.items[other].name.data);
    appendStringInfoChar(out, ']');
    put_flag(out, "equal_only", attribute->equal_only);
    put_weights(out, "weights", attribute->weights);
    put_number(out, "other_year", attribute->other_year);
    put_weights(out, "base_weights", attribute->base_weights);
    put_number(out, "rarity", attribute->rarity);
    put_number(out, "ceiling", attribute->ceiling);
    put_dependence(out, model, attribute->dependence);
    put_trigrams(out, attribute->trigram_rarity);
    appendStringInfoChar(out, '}');
}

static void put_key_rule(StringInfo out, const Model *model, const KeyRule *rule)
{
    put_json(out, NULL, "[");
    for (int i = 0; i < rule->part_count; i++) {
        put_json(out, NULL, "{");
        put_string(out, "attribute", model->attributes.items[rule->parts[i].attribute].name.data);
        put_flag(out, "by_word", rule->parts[i].by_word);
        appendStringInfoChar(out, '}');
    }
    appendStringInfoChar(out, ']');
}

void model_write(StringInfo out, const Model *model)
{
    put_json(out, "model", "{");
    put_number(out, "format", MODEL_FORMAT);
    put_number(out, "records", model->records);
    put_number(out, "prior", model->prior);
    put_number(out, "gain", model->gain);
    put_number(out, "match_score", model->match_score);
    put_number(out, "review_score", model->review_score);
    put_json(out, "attributes", "[");
    vector_each (attribute, model->attributes)
        put_attribute(out, model, attribute);
    appendStringInfoChar(out, ']');
    put_json(out, "keys", "[");
    vector_each (rule, model->key_rules)
        put_key_rule(out, model, rule);
    appendStringInfoChar(out, ']');
    put_counts(out, "common_values", &model->common_values);
    put_counts(out, "common_keys", &model->common_keys);
    appendStringInfoChar(out, '}');
}
