#include "compat.h"

#include "utils/lsyscache.h"

#include "core/dates.h"
#include "core/formats.h"
#include "core/render.h"
#include "rules/column_type.h"

#define BUILT_IN_PREFIX "pg_catalog."

/* Any other kind may have a domain in it, whose checks would run with each reader's rights. */
void column_type_check(Oid type)
{
    char kind = get_typtype(type);

    if ((kind != TYPTYPE_BASE && kind != TYPTYPE_ENUM) || type_is_array(type))
        ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
                errmsg("golden values cannot be read as type %s",
                       format_type_extended(type, -1, FORMAT_TYPE_ALLOW_INVALID)),
                errhint("Use a base type or an enum. A multivalued attribute's column is an array "
                        "of it."));
}

const char *column_type_name(Oid type)
{
    column_type_check(type);

    const char *name =
        format_type_extended(type, -1, FORMAT_TYPE_TYPEMOD_GIVEN | FORMAT_TYPE_FORCE_QUALIFY);
    size_t prefix = strlen(BUILT_IN_PREFIX);

    return strncmp(name, BUILT_IN_PREFIX, prefix) == 0 ? name + prefix : name;
}

Oid column_type_find(const char *name)
{
    Oid type = DatumGetObjectId(DirectFunctionCall1(regtypein, CStringGetDatum(name)));

    column_type_check(type);
    return type;
}

/*
 * The server would guess at 01/02/03, and read "now" differently each time. So a date must be one
 * that the normaliser `date` reads, or begin as ISO 8601 does. NULL if it is neither.
 */
static const char *unambiguous_time(Text value, Oid type)
{
    const char *folded = text_copy(normalize_text(value)).data;
    size_t digits = strspn(folded, DIGITS);

    if (type == TIMEOID || type == TIMETZOID)
        return digits > 0 ? folded : NULL;
    return digits == 4 && folded[digits] == '-' ? folded : date_format(folded, ORDER_UNKNOWN);
}

bool column_type_read(const Attribute *attribute, Text spelling, Oid type, int32 modifier,
                      Datum *value)
{
    const Normalizer *normalizer = attribute->normalizer;

    if (type == TEXTOID) {
        *value = text_to_datum(spelling);
        return true;
    }

    /* The default normaliser only folds case, which an enum's label or a JSON value must keep. */
    Text read =
        normalizer_is_text(normalizer) ? spelling : attribute_normalize(attribute, NULL, spelling);

    if (read.length == 0 || (!normalizer->is_function &&
                             !normalize_can_read(normalizer->builtin, normalize_text(spelling))))
        return false;
    if (type == DATEOID || type == TIMESTAMPOID || type == TIMESTAMPTZOID || type == TIMEOID ||
        type == TIMETZOID) {
        const char *time = unambiguous_time(read, type);

        if (time == NULL)
            return false;
        read = text_of(time);
    }
    return render_parse(read, type, modifier, value);
}
