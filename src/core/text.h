/* A borrowed run of UTF-8 bytes, not terminated. */
#ifndef UNIRUST_TEXT_H
#define UNIRUST_TEXT_H

#include "catalog/pg_type.h"
#include "utils/array.h"
#include "utils/builtins.h"

#include "core/vector.h"

typedef struct Text {
    const char *data;
    int length;
} Text;

typedef VECTOR(Text) Texts;

/* Set in the small letters of ASCII, and not in its capitals. */
#define CASE_BIT ('a' - 'A')

/* For "%.*s". */
#define TEXT_ARG(value) (value).length, (value).data

static inline Text text_of(const char *string)
{
    return (Text){string, (int)strlen(string)};
}

/* Points into the datum, or into a detoasted copy of it. Serves bytea too. */
static inline Text text_from_datum(Datum datum)
{
    struct varlena *value = (struct varlena *)DatumGetPointer(datum);

    if (VARATT_IS_COMPRESSED(value) || VARATT_IS_EXTERNAL(value))
        value = PG_DETOAST_DATUM_PACKED(datum);
    return (Text){VARDATA_ANY(value), (int)VARSIZE_ANY_EXHDR(value)};
}

static inline Datum text_to_datum(Text value)
{
    return PointerGetDatum(cstring_to_text_with_len(value.data, value.length));
}

/* As a text[]. */
static inline Datum texts_to_datum(const Texts *texts)
{
    Datum *elements = palloc(texts->count * sizeof(Datum));

    for (int i = 0; i < texts->count; i++)
        elements[i] = text_to_datum(texts->items[i]);
    return PointerGetDatum(
        construct_array(elements, texts->count, TEXTOID, -1, false, TYPALIGN_INT));
}

/* The copy is terminated, so its data is also a C string. */
static inline Text text_copy(Text value)
{
    char *copy = palloc(value.length + 1);

    memcpy(copy, value.data, value.length);
    copy[value.length] = '\0';
    return (Text){copy, value.length};
}

/* Terminated copies of the elements of a text[] or a bytea[]. A null one has NULL data. */
static inline Texts array_texts(Datum array)
{
    ArrayType *whole = DatumGetArrayTypeP(array);
    Texts texts = {0};
    Datum *values;
    bool *nulls;
    int count;

    deconstruct_array(whole, ARR_ELEMTYPE(whole), -1, false, TYPALIGN_INT, &values, &nulls, &count);
    for (int i = 0; i < count; i++)
        vector_push(texts, nulls[i] ? (Text){0} : text_copy(text_from_datum(values[i])));
    return texts;
}

/* As a bigint[]. */
static inline Datum ids_to_datum(const Ids *ids)
{
    Datum *elements = palloc(ids->count * sizeof(Datum));

    for (int i = 0; i < ids->count; i++)
        elements[i] = Int64GetDatum(ids->items[i]);
    return PointerGetDatum(
        construct_array(elements, ids->count, INT8OID, sizeof(int64), true, TYPALIGN_DOUBLE));
}

/* Of a bigint[] with no null. They are borrowed from it, or from a detoasted copy. */
static inline Ids array_ids(Datum array)
{
    ArrayType *whole = DatumGetArrayTypeP(array);

    Assert(!ARR_HASNULL(whole));
    return (Ids){(int64 *)ARR_DATA_PTR(whole), ArrayGetNItems(ARR_NDIM(whole), ARR_DIMS(whole))};
}

static inline bool text_equal(Text a, Text b)
{
    return a.length == b.length && memcmp(a.data, b.data, a.length) == 0;
}

static inline bool text_is(Text value, const char *string)
{
    return text_equal(value, text_of(string));
}

static inline bool text_is_ascii(Text value)
{
    uint64 seen = 0;
    uint64 bytes;

    if (value.length < (int)sizeof(bytes)) {
        for (int i = 0; i < value.length; i++)
            seen |= (uint8)value.data[i];
        return !IS_HIGHBIT_SET(seen);
    }
    /* The last eight may overlap those before. */
    for (int i = 0; i < value.length; i += sizeof(bytes)) {
        memcpy(&bytes, value.data + Min(i, value.length - (int)sizeof(bytes)), sizeof(bytes));
        seen |= bytes;
    }
    return (seen & UINT64CONST(0x8080808080808080)) == 0;
}

/* Byte order, as COLLATE "C". */
static inline int text_compare(Text a, Text b)
{
    /* Names mostly differ in their first byte, which saves a call. */
    if (a.length > 0 && b.length > 0 && a.data[0] != b.data[0])
        return (uint8)a.data[0] - (uint8)b.data[0];

    int order = memcmp(a.data, b.data, Min(a.length, b.length));

    return order != 0 ? order : a.length - b.length;
}

/* For sorting texts, or any structs that start with one. */
static inline int compare_names(const void *a, const void *b)
{
    return text_compare(*(const Text *)a, *(const Text *)b);
}

/* For sorting lists of texts. */
static inline int texts_compare(const void *a, const void *b)
{
    const Texts *left = a;
    const Texts *right = b;

    for (int i = 0; i < Min(left->count, right->count); i++)
        if (!text_equal(left->items[i], right->items[i]))
            return text_compare(left->items[i], right->items[i]);
    return left->count - right->count;
}

/* In a vector that is sorted by compare_names(): the item with the name, or NULL. */
#define find_by_name(vector, name)                                                                 \
    ((vector).count == 0 ? NULL                                                                    \
                         : bsearch(&(name), (vector).items, (vector).count,                        \
                                   sizeof(*(vector).items), compare_names))

static inline bool texts_contain(const Texts *sorted, Text wanted)
{
    return find_by_name(*sorted, wanted) != NULL;
}

#endif
