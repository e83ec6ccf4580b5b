#include "compat.h"

#include "catalog/pg_type.h"

#include "store/schema.h"

const TableShape table_shapes[TABLE_COUNT] = {
    [TABLE_RECORD] = {"record",
                      {INT8OID, INT8OID, TEXTOID, TEXTOID, TEXTOID, TSTZRANGEOID, BYTEAOID,
                       INT4OID},
                      {{3, 4, 5}, {2}},
                      {"(uid, perspective, entity_type) WITH (deduplicate_items = off)",
                       "(entity_id)"},
                      100},
    [TABLE_ENTITY] = {"entity",
                      {INT8OID, INT4OID, INT4OID, BOOLOID, TEXTOID, BYTEAOID},
                      {{1}},
                      {"(entity_id)"},
                      90},
    [TABLE_KEY] = {"key",
                   {INT8OID, INT8OID, INT8OID, INT4OID, BYTEAOID},
                   {{1, 3}},
                   {"(signature) INCLUDE (entity_id)"},
                   90},
    [TABLE_TERM] =
        {"term", {INT8OID, INT8OID, INT8OID}, {{1, 2}}, {"(signature, record_number)"}, 100},
    [TABLE_ONTOLOGY] = {"ontology", {INT8OID, JSONBOID, JSONBOID}},
    [TABLE_ENTITY_TYPE] = {"entity_type", {TEXTOID}},
    [TABLE_REDIRECT] = {"redirect", {INT8OID, INT8OID, INT8OID}, {{1}, {2}}},
    [TABLE_OVERRIDE] = {"override",
                        {INT8OID, TEXTOID, TEXTOID, TEXTOID, TEXTOID, TEXTOID, TEXTOID, TEXTOID,
                         TEXTOID, TIMESTAMPTZOID},
                        {{1}, {5, 4, 3}, {7, 6, 3}}},
    [TABLE_HOT_KEY] = {"hot_key", {INT8OID, INT8OID, INT4OID, TEXTOID, TEXTOID, TEXTOID}, {{1}}},
    [TABLE_DIRTY] = {"dirty", {INT4OID, INT8ARRAYOID, INT4OID, TIMESTAMPTZOID, TEXTOID, BOOLOID}},
    [TABLE_TALLY] = {"tally", {INT8OID, INT8OID, INT8OID}},
    [TABLE_SUBSCRIBER] = {"subscriber", {TEXTOID}},
    [TABLE_EVENT] = {"change", {TEXTOID, INT8OID, INT4OID, INT8OID, INT8OID}, {{1, 2}}},
    [TABLE_ATTACHMENT] = {"attachment"},
};
