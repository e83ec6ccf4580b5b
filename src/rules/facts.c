#include "compat.h"

#include "mb/pg_wchar.h"

#include "core/limits.h"
#include "core/packing.h"
#include "rules/facts.h"
#include "rules/ignored_values.h"
#include "rules/model_keys.h"

#define REMEMBERED_ATTRIBUTES 8
#define WHOLE_PART_BYTES 1000

static Period all_time = {DT_NOBEGIN, DT_NOEND};

/* A normalised value of one attribute. */
typedef struct HeldValue {
    Text value;
    Periods periods;
} HeldValue;

typedef VECTOR(HeldValue) HeldValues;

/* The values last looked up, since several rules often read one attribute. */
typedef struct Extraction {
    Facts facts;
    uint64 attributes; /* has attribute_mark() of each that the record holds */
    int remembered;
    struct {
        Text attribute;
        HeldValues values;
    } memo[REMEMBERED_ATTRIBUTES];
} Extraction;

/* A value entering or leaving a record's set of values. */
typedef struct SetEdge {
    TimestampTz at;
    uint64 value;
    int step;
} SetEdge;

static int compare_held(const void *a, const void *b)
{
    return text_compare(((const HeldValue *)a)->value, ((const HeldValue *)b)->value);
}

/* The record's values of the attribute, in order, by `normalizer` or else the attribute's. */
static HeldValues held_values(const Facts *facts, Text attribute, Normalizer *normalizer)
{
    Descriptors run = descriptors_of(&facts->record->descriptors, attribute);
    HeldValues values = {0};
    int kept = 0;

    if (run.count == 0)
        return values;

    const Attribute *settings = settings_of_attribute(facts->settings, attribute);

    values = (HeldValues){palloc(run.count * sizeof(HeldValue)), 0, run.count};
    vector_each (descriptor, run) {
        Text value = attribute_normalize(settings, normalizer, descriptor->value);

        CHECK_FOR_INTERRUPTS();
        if (value.length > 0)
            vector_push(values, (HeldValue){value, {&descriptor->valid, 1, 0}});
    }
    if (values.count <= 1)
        return values;
    vector_sort(values, compare_held);
    vector_each (next, values) {
        if (kept > 0 && text_equal(values.items[kept - 1].value, next->value))
            periods_append(&values.items[kept - 1].periods, &next->periods);
        else
            values.items[kept++] = *next;
    }
    values.count = kept;
    vector_each (held, values)
        periods_coalesce(&held->periods);
    return values;
}

Text facts_shared_value(const Facts *a, const Facts *b, Text attribute, Normalizer *normalizer)
{
    HeldValues left = held_values(a, attribute, normalizer);
    HeldValues right = held_values(b, attribute, normalizer);

    vector_each (held, left)
        if (find_by_name(right, held->value) != NULL)
            return held->value;
    return text_of("");
}

/* Rules for every type name many attributes that a record lacks. This tells of most at once. */
static inline uint64 attribute_mark(Text name)
{
    Assert(name.length > 0);
    return UINT64CONST(1) << (uint8)(name.data[0] * 5 + name.data[name.length / 2] * 3 +
                                     name.length) %
                                 64;
}

static HeldValues values_of(Extraction *extraction, Text attribute, Normalizer *normalizer)
{
    if ((extraction->attributes & attribute_mark(attribute)) == 0)
        return (HeldValues){0};
    for (int i = 0; normalizer == NULL && i < extraction->remembered; i++)
        if (text_equal(extraction->memo[i].attribute, attribute))
            return extraction->memo[i].values;

    HeldValues values = held_values(&extraction->facts, attribute, normalizer);

    if (normalizer == NULL && extraction->remembered < REMEMBERED_ATTRIBUTES) {
        extraction->memo[extraction->remembered].attribute = attribute;
        extraction->memo[extraction->remembered++].values = values;
    }
    return values;
}

/* Long parts stand as their hash, so that 10,000 combinations of 1 MB values stay small. */
static void pack_part(StringInfo out, Text part)
{
    int shown = part.length <= WHOLE_PART_BYTES
                    ? part.length
                    : pg_mbcliplen(part.data, part.length, WHOLE_PART_BYTES);

    pack_text(out, (Text){part.data, shown});
    pack_number(out, shown < part.length);
    if (shown < part.length) {
        Hash128 hash = hash_text_wide(part);

        pack_hash(out, hash.low);
        pack_hash(out, hash.high);
    }
}

static KeyValue make_key_value(Text entity_type, const Key *key, const Text *parts)
{
    StringInfoData out = pack_begin(63);

    pack_text(&out, entity_type);
    pack_text(&out, text_of(key->name));

    int prefix = out.len;

    for (int i = 0; i < key->parts.count; i++)
        pack_part(&out, parts[i]);
    return (KeyValue){.signature = hash_text_wide(pack_end(&out)),
                      .key = key,
                      .parts = {out.data + prefix, out.len - prefix}};
}

Hash128 override_signature(int64 id)
{
    return (Hash128){hash_chain(0, id), id};
}

KeyValue override_key_value(int64 id, OverrideKind kind)
{
    Assert(kind != OVERRIDE_NONE);
    return (KeyValue){.signature = override_signature(id),
                      .periods = {&all_time, 1, 0},
                      .override = kind,
                      .override_id = id};
}

Hash128 key_signature(Text entity_type, const Key *key, const Text *parts)
{
    return make_key_value(entity_type, key, parts).signature;
}

Texts key_value_parts(const KeyValue *value)
{
    Texts parts = {0};

    for (Text packed = value->parts; packed.length > 0;) {
        Text part = unpack_text(&packed);

        if (unpack_number(&packed) != 0) {
            part = text_of(psprintf("%.*s...", TEXT_ARG(part)));
            unpack_hash(&packed);
            unpack_hash(&packed);
        }
        vector_push(parts, part);
    }
    return parts;
}

char *key_value_describe(const KeyValue *value)
{
    if (!key_value_is_override(value) && value->key->model != NULL)
        return model_describe_key(value->key->model, value->parts, (int64)value->signature.high);

    StringInfoData out;
    Texts parts = key_value_parts(value);

    initStringInfo(&out);
    vector_each (part, parts)
        appendStringInfo(&out, "%s%.*s", out.len > 0 ? ", " : "", TEXT_ARG(*part));
    return out.data;
}

/* Adds each combination of the values from part `depth` on that holds at some time in `during`. */
static void combine(Facts *facts, const Key *key, const HeldValues *values, Text *parts, int depth,
                    const Periods *during)
{
    if (depth >= key->parts.count) {
        KeyValue value = make_key_value(facts->record->identity.entity_type, key, parts);

        value.periods =
            key->timeless ? (Periods){&all_time, 1, 0} : (Periods){during->items, during->count, 0};
        if (key->ignored.count > 0 && key_ignores(facts->ontology, key, facts->settings, parts))
            vector_push(facts->ignored_values, value);
        else
            vector_push(facts->key_values, value);
        limit_check(facts->key_values.count + facts->ignored_values.count, MAX_KEY_VALUES,
                    "key values in a record", "");
        return;
    }
    vector_each (held, values[depth]) {
        Periods shared = held->periods;

        CHECK_FOR_INTERRUPTS();
        if (during->items != &all_time && !periods_equal(during, &shared))
            shared = periods_intersection(during, &shared);
        parts[depth] = held->value;
        if (shared.count > 0)
            combine(facts, key, values, parts, depth + 1, &shared);
    }
}

/* When every part has some value. Starting from that, combine() never follows a dead end. */
static Periods complete_periods(const Key *key, const HeldValues *values)
{
    Periods complete = {0};

    for (int i = 0; i < key->parts.count; i++) {
        Periods held = {0};

        vector_each (value, values[i])
            periods_append(&held, &value->periods);
        periods_coalesce(&held);
        complete = i == 0 ? held : periods_intersection(&complete, &held);
    }
    return complete;
}

static void extract_key(Extraction *extraction, const Key *key)
{
    HeldValues values[MAX_KEY_ATTRIBUTES];
    Text parts[MAX_KEY_ATTRIBUTES];
    Periods complete = {&all_time, 1, 0};
    bool several = false;

    for (int i = 0; i < key->parts.count; i++) {
        const KeyPart *part = &key->parts.items[i];

        values[i] = values_of(extraction, part->attribute, part->normalizer);
        if (values[i].count == 0)
            return;
        several |= values[i].count > 1;
    }
    if (several)
        complete = complete_periods(key, values);
    combine(&extraction->facts, key, values, parts, 0, &complete);
}

static void extract_for_model(Facts *facts, bool needs_keys)
{
    const Key *key = &facts->settings->model_key;
    Text values = facts->model_values = facts_pack_comparable(facts, key);

    /* Near the limit, they are made for its sake. */
    if (!needs_keys && facts->key_values.count + MODEL_MAX_KEYS <= MAX_KEY_VALUES)
        return;

    Ids keys = model_keys(key->model, values);
    uint64 type_hash = model_type_hash(facts->record->identity.entity_type);

    vector_each (each, keys)
        vector_push(facts->key_values, (KeyValue){model_key_signature(type_hash, *each),
                                                  {&all_time, 1, 0},
                                                  .key = key,
                                                  .parts = values});
    limit_check(facts->key_values.count, MAX_KEY_VALUES, "key values in a record", "");
}

uint64 duplicate_free_slot(Text perspective)
{
    /* No attribute has an empty name, so no guard has this slot. */
    return hash_text(perspective, hash_text(text_of(""), 0));
}

static void extract_duplicate_free_guard(Facts *facts)
{
    const Record *record = facts->record;

    if (record->descriptors.count > 0 &&
        ontology_is_duplicate_free(facts->ontology, record->identity.perspective))
        vector_push(facts->guards, (Span){duplicate_free_slot(record->identity.perspective),
                                          identity_hash(&record->identity),
                                          descriptors_hull(&record->descriptors)});
}

uint64 guard_slot(const Guard *guard, Text perspective)
{
    uint64 slot = hash_text(guard->attribute, guard->permanent);

    return guard->within_perspective ? hash_text(perspective, slot) : slot;
}

static int compare_set_edges(const void *a, const void *b)
{
    return COMPARE(((const SetEdge *)a)->at, ((const SetEdge *)b)->at);
}

/* A set's hash is the sum of its values' hashes, so it can follow the set through time. */
static void extract_guard(Extraction *extraction, const Guard *guard)
{
    Facts *facts = &extraction->facts;
    HeldValues values = values_of(extraction, guard->attribute, NULL);
    Span span = {guard_slot(guard, facts->record->identity.perspective), 0, ALL_TIME};
    VECTOR(SetEdge) edges = {0};
    int held_now = 0;

    if (values.count == 1 && values.items[0].periods.count == 1 && !guard->permanent) {
        vector_push(facts->guards, (Span){span.slot, hash_text(values.items[0].value, 0),
                                          values.items[0].periods.items[0]});
        return;
    }
    vector_each (held, values) {
        uint64 hash = hash_text(held->value, 0);

        if (guard->permanent) {
            span.values += hash;
            continue;
        }
        vector_each (period, held->periods) {
            vector_push(edges, (SetEdge){period->from, hash, 1});
            vector_push(edges, (SetEdge){period->to, -hash, -1});
        }
    }
    if (guard->permanent && values.count > 0)
        vector_push(facts->guards, span);
    vector_sort(edges, compare_set_edges);
    vector_each (edge, edges) {
        span.valid.to = edge->at;
        if (held_now > 0 && !period_is_empty(span.valid))
            vector_push(facts->guards, span);
        span.valid.from = edge->at;
        span.values += edge->value;
        held_now += edge->step;
    }
}

int64 term_signature(Text entity_type, Text attribute, Text value)
{
    return (int64)hash_text(value, hash_text(attribute, hash_text(entity_type, 0)));
}

bool attribute_is_indexed(const Ontology *ontology, Text entity_type, Text attribute)
{
    vector_each (guard, ontology->guards)
        if (guard->is_constraint && rule_covers(guard->entity_type, entity_type) &&
            text_equal(guard->attribute, attribute))
            return true;
    return ontology_attribute(ontology, entity_type, attribute)->indexed;
}

static void extract_terms(Extraction *extraction, Text attribute, Ids *terms)
{
    HeldValues values = values_of(extraction, attribute, NULL);
    Text entity_type = extraction->facts.record->identity.entity_type;

    vector_each (held, values)
        vector_push(*terms, term_signature(entity_type, attribute, held->value));
}

/*
 * Records with the same parts can still combine into something new if the parts hold at different
 * times, so the times go into the hash too. Parts that all hold for the same time need none.
 */
static void extract_key_parts(Extraction *extraction, const Key *key)
{
    Facts *facts = &extraction->facts;
    const Periods *first = NULL;
    uint64 timing = 0;
    bool same_times = true;

    vector_each (part, key->parts) {
        HeldValues values = values_of(extraction, part->attribute, NULL);

        extract_terms(extraction, part->attribute, &facts->key_part_terms);
        vector_each (held, values) {
            first = first != NULL ? first : &held->periods;
            same_times &= periods_equal(first, &held->periods);
            vector_each (period, held->periods)
                timing = hash_chain(timing, hash_chain(period->from, period->to));
            timing++;
        }
    }
    if (!same_times)
        facts->key_parts_hash = hash_chain(facts->key_parts_hash, timing);
}

static void extract_attribute(Extraction *extraction, Text name, const Attribute *settings)
{
    if (settings->indexed)
        extract_terms(extraction, name, &extraction->facts.terms);
    else if (attribute_is_always_extracted(settings))
        values_of(extraction, name, NULL);
}

/* The attributes that are extracted whether a rule reads them or not. */
static void extract_attributes(Extraction *extraction)
{
    const TypeSettings *settings = extraction->facts.settings;
    const Descriptors *descriptors = &extraction->facts.record->descriptors;

    /* Usually only a few named ones are, and the record's own need not be gone through. */
    if (!attribute_is_always_extracted(&settings->others)) {
        vector_each (attribute, settings->named)
            extract_attribute(extraction, attribute->name, attribute);
        return;
    }
    vector_each (next, *descriptors)
        if (next == descriptors->items || !text_equal(next->attribute, next[-1].attribute))
            extract_attribute(extraction, next->attribute,
                              settings_of_attribute(settings, next->attribute));
}

Facts facts_begin(const Ontology *ontology, const Record *record)
{
    return (Facts){.ontology = ontology,
                   .settings = ontology_settings(ontology, record->identity.entity_type),
                   .record = record};
}

static Facts extract(const Ontology *ontology, const Record *record, bool needs_model_keys)
{
    Extraction extraction;
    Facts *facts = &extraction.facts;
    Text entity_type = record->identity.entity_type;
    uint64 key_parts = 0;

    *facts = facts_begin(ontology, record);
    extraction.remembered = 0;
    extraction.attributes = 0;
    vector_each (descriptor, record->descriptors)
        extraction.attributes |= attribute_mark(descriptor->attribute);
    vector_each (key, ontology->keys) {
        if (!rule_covers(key->entity_type, entity_type) || !key_is_active(key))
            continue;
        extract_key(&extraction, key);
        if (key->parts.count > 1) {
            extract_key_parts(&extraction, key);
            key_parts += key->parts.count;
        }
    }
    if (facts->settings->model != NULL)
        extract_for_model(facts, needs_model_keys);
    vector_each (term, facts->key_part_terms)
        facts->key_parts_hash = hash_chain(facts->key_parts_hash, *term);
    /* The low bit keeps it from being PACKED_KEY_PARTS_DIFFER, in store/entity_table.c. */
    facts->key_parts_hash = facts->key_parts_hash >> KEY_PARTS_COUNT_BITS |
                            key_parts << (64 - KEY_PARTS_COUNT_BITS) | 1;

    vector_each (guard, ontology->guards) {
        if (!rule_covers(guard->entity_type, entity_type))
            continue;
        if (!guard->is_constraint ||
            !settings_of_attribute(facts->settings, guard->attribute)->multivalued)
            extract_guard(&extraction, guard);
        if (guard->is_constraint)
            extract_terms(&extraction, guard->attribute, &facts->terms);
    }
    extract_duplicate_free_guard(facts);
    spans_merge(&facts->guards);
    extract_attributes(&extraction);
    return *facts;
}

Facts facts_extract(const Ontology *ontology, const Record *record)
{
    return extract(ontology, record, true);
}

Facts facts_extract_for_sort(const Ontology *ontology, const Record *record)
{
    return extract(ontology, record, false);
}

Text facts_pack_comparable(const Facts *facts, const Key *key)
{
    if (key->model != NULL && facts->model_values.data != NULL)
        return facts->model_values;
    vector_each (known, facts->comparables)
        if (comparable_key(*known) == key)
            return comparable_packed(*known);
    return comparable_pack(key, facts->settings, &facts->record->descriptors);
}

Comparable *facts_comparable(Facts *facts, const Key *key)
{
    vector_each (known, facts->comparables)
        if (comparable_key(*known) == key)
            return *known;

    Comparable *made = comparable_create(key, facts_pack_comparable(facts, key));

    vector_push(facts->comparables, made);
    return made;
}

static bool ids_equal(const Ids *a, const Ids *b)
{
    return a->count == b->count &&
           (a->count == 0 || memcmp(a->items, b->items, a->count * sizeof(int64)) == 0);
}

static bool conditions_read_alike(const Key *key, const Facts *a, const Facts *b)
{
    return !key_is_fuzzy(key) ||
           text_equal(facts_pack_comparable(a, key), facts_pack_comparable(b, key));
}

bool facts_equal(const Facts *a, const Facts *b)
{
    if (a->key_values.count != b->key_values.count || a->key_parts_hash != b->key_parts_hash ||
        spans_hash(&a->guards) != spans_hash(&b->guards) || !ids_equal(&a->terms, &b->terms))
        return false;
    for (int i = 0; i < a->key_values.count; i++) {
        const KeyValue *left = &a->key_values.items[i];
        const KeyValue *right = &b->key_values.items[i];

        if (!hash128_equal(left->signature, right->signature) ||
            !periods_equal(&left->periods, &right->periods) ||
            ((i == 0 || left->key != left[-1].key) && !conditions_read_alike(left->key, a, b)))
            return false;
    }
    return true;
}
