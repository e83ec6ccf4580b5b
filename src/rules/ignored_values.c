/*
 * An ignored value is kept as it was given, so that it follows a change of normaliser. It is
 * normalised on first use, since a user's function cannot be run while the rules are loaded.
 */
#include "compat.h"

#include "utils/memutils.h"

#include "core/hash.h"
#include "rules/ignored_values.h"

Texts key_normalize_parts(const Key *key, const TypeSettings *settings, const Texts *parts)
{
    Texts normalized = {0};

    Assert(parts->count == key->parts.count);
    for (int i = 0; i < parts->count; i++) {
        const KeyPart *part = &key->parts.items[i];

        vector_push(normalized,
                    attribute_normalize(settings_of_attribute(settings, part->attribute),
                                        part->normalizer, parts->items[i]));
    }
    return normalized;
}

static int64 hash_parts(const Key *key, const Text *parts)
{
    uint64 hash = 0;

    for (int i = 0; i < key->parts.count; i++)
        hash = hash_text(parts[i], hash);
    return (int64)hash;
}

/* The result lasts as long as the key. */
static Ids hash_ignored_values(const Key *key, const TypeSettings *settings)
{
    int count = 2 * key->ignored.count;
    Ids hashes = {
        MemoryContextAlloc(GetMemoryChunkContext(key->ignored_hashes), count * sizeof(int64)), 0,
        count};

    vector_each (parts, key->ignored) {
        CHECK_FOR_INTERRUPTS();
        vector_push(hashes, hash_parts(key, key_normalize_parts(key, settings, parts).items));
        /* It may be copied from a report, and a code such as soundex's has no code itself. */
        vector_push(hashes, hash_parts(key, parts->items));
    }
    vector_sort(hashes, compare_ids);
    return hashes;
}

bool key_ignores(const Ontology *ontology, const Key *key, const TypeSettings *settings,
                 const Text *parts)
{
    Ids *hashes =
        &key->ignored_hashes[settings == &ontology->every_type ? ontology->types.count
                                                               : settings - ontology->types.items];

    Assert(key->ignored.count > 0);
    if (hashes->count == 0)
        *hashes = hash_ignored_values(key, settings);
    return ids_contain(hashes, hash_parts(key, parts));
}
