#include "compat.h"

#include "catalog/pg_type.h"

#include "store/schema.h"

const TableShape table_shapes[TABLE_COUNT] = {
    [TABLE_RECORD] = {"record",
                      {INT8OID, INT8OID, TEXTOID, TEXTOID, TEXTOID, TSTZRANGEOID, BYTEAOID,
                       INT4OID},
                      {{"(uid, perspective, entity_type) WITH (deduplicate_items = off)",
                        {3, 4, 5}},
                       {"(entity_id)", {2}}},
                      100},
    [TABLE_ENTITY] = {"entity",
                      {INT8OID, INT4OID, INT4OID, BOOLOID, TEXTOID, BYTEAOID},
                      {{"(entity_id)", {1}}},
                      90},
    [TABLE_KEY] = {"key",
                   {INT8OID, INT8OID, INT8OID, INT4OID, BYTEAOID},
                   {{"(signature) INCLUDE (entity_id)", {1, 3}, 1}},
                   90},
    [TABLE_TERM] = {"term",
                    {INT8OID, INT8OID, INT8OID},
                    {{"(signature, record_number)", {1, 2}}},
                    100},
    [TABLE_ONTOLOGY] = {"ontology", {INT8OID, JSONBOID, JSONBOID}},
    [TABLE_ENTITY_TYPE] = {"entity_type", {TEXTOID}},
    [TABLE_REDIRECT] = {"redirect",
                        {INT8OID, INT8OID, INT8OID},
                        {{"(old_id)", {1}}, {"(entity_id)", {2}}}},
    [TABLE_OVERRIDE] = {"override",
                        {INT8OID, TEXTOID, TEXTOID, TEXTOID, TEXTOID, TEXTOID, TEXTOID, TEXTOID,
                         TEXTOID, TIMESTAMPTZOID},
                        {{"(override_id)", {1}},
                         {"(uid_a, perspective_a, entity_type)", {5, 4, 3}},
                         {"(uid_b, perspective_b, entity_type)", {7, 6, 3}}}},
    [TABLE_HOT_KEY] = {"hot_key",
                       {INT8OID, INT8OID, INT4OID, TEXTOID, TEXTOID, TEXTOID},
                       {{"(signature)", {1}}}},
    [TABLE_DIRTY] = {"dirty", {INT4OID, INT8ARRAYOID, INT4OID, TIMESTAMPTZOID, TEXTOID, BOOLOID}},
    [TABLE_TALLY] = {"tally", {INT8OID, INT8OID, INT8OID}},
    [TABLE_SUBSCRIBER] = {"subscriber", {TEXTOID}},
    [TABLE_EVENT] = {"change",
                     {TEXTOID, INT8OID, INT4OID, INT8OID, INT8OID},
                     {{"(consumer, position)", {1, 2}}}},
    [TABLE_ATTACHMENT] = {"attachment"},
    [TABLE_NUMBER_MARK] = {"number_mark", {INT8OID, INT4OID, INT8OID}},
};

const char *const sequence_names[SEQUENCE_COUNT] = {[SEQUENCE_NUMBER] = "number",
                                                    [SEQUENCE_EVENT_POSITION] = "change_position",
                                                    [SEQUENCE_OVERRIDE_ID] = "override_id",
                                                    [SEQUENCE_ATTACHMENT_ID] = "attachment_id"};
