\echo Use "CREATE EXTENSION unirust" to load this file. \quit

DO $$
BEGIN
    IF pg_catalog.getdatabaseencoding() OPERATOR(pg_catalog.<>) 'UTF8' THEN
        RAISE EXCEPTION 'unirust needs a database in UTF8, not %', pg_catalog.getdatabaseencoding()
            USING ERRCODE = 'feature_not_supported',
                  DETAIL = 'Values are compared in a Unicode normal form.',
                  HINT = 'Create the database with ENCODING ''UTF8''.';
    END IF;
END $$;

-- Nothing that a user has planted in the target schema may be picked up by this script.
SET LOCAL search_path = pg_catalog, pg_temp;

CREATE SCHEMA unirust_internal;
COMMENT ON SCHEMA unirust_internal IS 'The tables and helper functions of unirust; not an interface.';
-- src/store/catalog.c knows the columns and indexes of these tables by position.

-- Numbers records. A new entity takes the number of its first record as its id.
CREATE SEQUENCE unirust_internal.number MAXVALUE 281474976710655;

-- The four sharded tables. Their partitions and indexes are made by the first write, and are not
-- members of the extension: pg_dump restores no other arrangement whole.
CREATE TABLE unirust_internal.record (
    number bigint NOT NULL,
    entity_id bigint NOT NULL,
    uid text COLLATE "C" NOT NULL,
    perspective text COLLATE "C" NOT NULL,
    entity_type text COLLATE "C" NOT NULL,
    valid tstzrange NOT NULL,
    content bytea NOT NULL,
    attachment int
) PARTITION BY HASH (uid);

CREATE TABLE unirust_internal.entity (
    entity_id bigint NOT NULL,
    record_count int NOT NULL,
    version int NOT NULL,
    contested boolean NOT NULL,
    entity_type text COLLATE "C" NOT NULL,
    summary bytea NOT NULL
) PARTITION BY HASH (entity_id);

CREATE TABLE unirust_internal.key (
    signature bigint NOT NULL,
    signature_high bigint NOT NULL,
    entity_id bigint NOT NULL,
    holders int NOT NULL,
    periods bytea NOT NULL
) PARTITION BY HASH (signature);

CREATE TABLE unirust_internal.term (
    signature bigint NOT NULL,
    record_number bigint NOT NULL,
    entity_id bigint NOT NULL
) PARTITION BY HASH (signature);

CREATE TABLE unirust_internal.ontology (
    stamp bigint NOT NULL,
    document jsonb NOT NULL,
    suppliers jsonb NOT NULL
);

-- Racing writers may each add a row for one type.
CREATE TABLE unirust_internal.entity_type (
    name text COLLATE "C" NOT NULL
);

CREATE TABLE unirust_internal.redirect (
    old_id bigint NOT NULL,
    entity_id bigint NOT NULL,
    anchor bigint NOT NULL -- the record that the old id follows through splits
);
CREATE INDEX ON unirust_internal.redirect (old_id);
CREATE INDEX ON unirust_internal.redirect (entity_id);

CREATE SEQUENCE unirust_internal.override_id;
CREATE TABLE unirust_internal.override (
    override_id bigint PRIMARY KEY DEFAULT nextval('unirust_internal.override_id'),
    kind text NOT NULL CHECK (kind IN ('must_link', 'cannot_link', 'isolate')),
    entity_type text COLLATE "C" NOT NULL,
    perspective_a text COLLATE "C" NOT NULL,
    uid_a text COLLATE "C" NOT NULL,
    perspective_b text COLLATE "C",
    uid_b text COLLATE "C",
    note text,
    created_by text NOT NULL,
    created_at timestamptz NOT NULL
);
CREATE INDEX ON unirust_internal.override (uid_a, perspective_a, entity_type);
CREATE INDEX ON unirust_internal.override (uid_b, perspective_b, entity_type);

-- Key values that are hot (tier -1) or sampled.
CREATE TABLE unirust_internal.hot_key (
    signature bigint NOT NULL,
    signature_high bigint NOT NULL,
    tier int NOT NULL,
    key text NOT NULL,
    entity_type text COLLATE "C" NOT NULL,
    value text NOT NULL
);
CREATE INDEX ON unirust_internal.hot_key (signature);

CREATE TABLE unirust_internal.dirty (
    shard int NOT NULL,
    signatures bigint[] NOT NULL,
    failures int NOT NULL,
    retry_at timestamptz,
    last_error text
);

-- Summed when read, so that writers never wait on a counter.
CREATE TABLE unirust_internal.tally (
    merges bigint NOT NULL,
    splits bigint NOT NULL,
    reconciliations bigint NOT NULL
);

CREATE TABLE unirust_internal.subscriber (
    consumer text COLLATE "C" NOT NULL
);

CREATE SEQUENCE unirust_internal.change_position;
CREATE TABLE unirust_internal.change (
    consumer text COLLATE "C" NOT NULL,
    position bigint NOT NULL,
    kind int NOT NULL,
    entity_id bigint NOT NULL,
    other_entity_id bigint
);
CREATE INDEX ON unirust_internal.change (consumer, position);
CREATE FUNCTION @extschema@.unirust_add_key(
    name text, attributes text[], entity_type text = NULL, max_gap interval = NULL,
    timeless boolean = false, max_records int = NULL, normalizers text[] = NULL,
    min_conditions int = NULL)
RETURNS void LANGUAGE c VOLATILE AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_add_key IS
    'Adds an identity key: records that share its values match.';

CREATE FUNCTION @extschema@.unirust_add_condition(
    key text, attribute text, comparator text, threshold float8 = 1)
RETURNS void LANGUAGE c VOLATILE AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_add_condition IS
    'Adds a similarity test that records brought together by a key must pass.';

CREATE FUNCTION @extschema@.unirust_add_strong_identifier(
    attribute text, entity_type text = NULL, permanent boolean = false, name text = NULL)
RETURNS void LANGUAGE c VOLATILE AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_add_strong_identifier IS
    'Keeps records apart that hold different values of the attribute at once.';

CREATE FUNCTION @extschema@.unirust_add_constraint(
    name text, attribute text, within_perspective boolean = false, entity_type text = NULL)
RETURNS void LANGUAGE c VOLATILE AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_add_constraint IS
    'Declares that an entity has one value at a time, and a value one entity.';

CREATE FUNCTION @extschema@.unirust_drop_rule(name text, kind text = NULL)
RETURNS void LANGUAGE c VOLATILE AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_drop_rule IS
    'Drops a key with its conditions, a strong identifier or a constraint.';

CREATE FUNCTION @extschema@.unirust_set_attribute(
    attribute text, normalizer text = NULL, multivalued boolean = NULL, indexed boolean = NULL,
    survivorship text = NULL, placeholders text[] = NULL)
RETURNS void LANGUAGE c VOLATILE AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_set_attribute IS
    'Changes the settings of an attribute; NULL leaves one as it is.';

CREATE FUNCTION @extschema@.unirust_set_perspective(perspective text, priority int)
RETURNS void LANGUAGE c VOLATILE AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_set_perspective IS
    'Sets the priority of a source in golden values; higher wins.';

CREATE FUNCTION @extschema@.unirust_set_profile(profile text)
RETURNS void LANGUAGE c VOLATILE AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_set_profile IS
    'Chooses the tuning profile.';

CREATE FUNCTION @extschema@.unirust_set_ontology(ontology jsonb)
RETURNS void LANGUAGE c VOLATILE AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_set_ontology IS
    'Replaces all rules with those of a document from unirust_ontology().';

CREATE FUNCTION @extschema@.unirust_ontology()
RETURNS jsonb LANGUAGE c STABLE PARALLEL RESTRICTED AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_ontology IS 'All rules, as one document.';

CREATE FUNCTION @extschema@.unirust_normalize(value text, normalizer text = 'text')
RETURNS text LANGUAGE c STABLE STRICT PARALLEL RESTRICTED AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_normalize IS
    'The form in which a normalizer has a value compared.';

CREATE VIEW @extschema@.unirust_rules AS
WITH ontology AS MATERIALIZED (SELECT @extschema@.unirust_ontology() AS document)
SELECT list.kind, rule ->> 'name' AS name, ordinal::int, rule ->> 'entity_type' AS entity_type,
       ARRAY(SELECT jsonb_array_elements_text(
           coalesce(rule -> 'attributes', jsonb_build_array(rule -> 'attribute')))) AS attributes,
       rule - '{name,entity_type,attribute,attributes}'::text[] AS settings
FROM ontology,
     (VALUES ('key'), ('strong_identifier'), ('constraint')) AS list (kind),
     jsonb_array_elements(document -> (list.kind || 's')) WITH ORDINALITY AS rules (rule, ordinal)
UNION ALL
SELECT 'attribute', key, NULL, NULL, ARRAY[key], value
FROM ontology, jsonb_each(document -> 'attributes')
UNION ALL
SELECT 'perspective', key, NULL, NULL, NULL, value
FROM ontology, jsonb_each(document -> 'perspectives');
COMMENT ON VIEW @extschema@.unirust_rules IS
    'The keys, guards, and settings of attributes and perspectives in force.';
CREATE FUNCTION @extschema@.unirust_ingest(
    entity_type text, perspective text, uid text, attributes jsonb,
    valid tstzrange = '(,)', mode text = 'replace')
RETURNS bigint LANGUAGE c VOLATILE AS 'MODULE_PATHNAME', 'unirust_ingest_one';
COMMENT ON FUNCTION @extschema@.unirust_ingest(text, text, text, jsonb, tstzrange, text) IS
    'Stores and resolves one record, and returns its entity id.';

CREATE FUNCTION @extschema@.unirust_ingest(
    records jsonb, mode text = 'replace', on_error text = 'stop')
RETURNS TABLE (ordinal int, entity_type text, perspective text, uid text, entity_id bigint,
               status text, pending boolean, error text)
LANGUAGE c VOLATILE AS 'MODULE_PATHNAME', 'unirust_ingest_json';
COMMENT ON FUNCTION @extschema@.unirust_ingest(jsonb, text, text) IS
    'Stores and resolves a JSON record or an array of them, with a row for each.';

CREATE FUNCTION @extschema@.unirust_ingest_query(
    query text, entity_type text = NULL, perspective text = NULL,
    mode text = 'replace', on_error text = 'stop')
RETURNS TABLE (inserted bigint, updated bigint, unchanged bigint, rejected bigint)
LANGUAGE c VOLATILE ROWS 1 AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_ingest_query IS
    'Stores and resolves the rows of a query. Rows that share an identity form one record.';

CREATE FUNCTION @extschema@.unirust_delete(entity_type text, perspective text, uid text)
RETURNS boolean LANGUAGE c VOLATILE AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_delete IS
    'Deletes a record and takes back the merges that depended on it. False if there was none.';

CREATE FUNCTION @extschema@.unirust_delete_perspective(perspective text, entity_type text = NULL)
RETURNS bigint LANGUAGE c VOLATILE AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_delete_perspective IS
    'Deletes the records of a perspective, and returns how many.';
CREATE FUNCTION @extschema@.unirust_must_link(
    entity_type text, perspective_a text, uid_a text, perspective_b text, uid_b text,
    note text = NULL)
RETURNS bigint LANGUAGE c VOLATILE AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_must_link IS
    'Puts two records in one entity, whatever the rules say.';

CREATE FUNCTION @extschema@.unirust_cannot_link(
    entity_type text, perspective_a text, uid_a text, perspective_b text, uid_b text,
    note text = NULL)
RETURNS bigint LANGUAGE c VOLATILE AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_cannot_link IS 'Keeps two records in different entities.';

CREATE FUNCTION @extschema@.unirust_isolate(
    entity_type text, perspective text, uid text, note text = NULL)
RETURNS bigint LANGUAGE c VOLATILE AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_isolate IS 'Makes a record match nothing.';

CREATE FUNCTION @extschema@.unirust_drop_override(override_id bigint)
RETURNS void LANGUAGE c VOLATILE AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_drop_override IS
    'Drops an override, and resolves its records again.';

CREATE VIEW @extschema@.unirust_overrides AS
SELECT override_id, kind, entity_type, perspective_a, uid_a, perspective_b, uid_b, note,
       created_by, created_at
FROM unirust_internal.override;
COMMENT ON VIEW @extschema@.unirust_overrides IS 'The overrides, and who made them, when and why.';
CREATE SEQUENCE unirust_internal.attachment_id AS int;

-- Tables are regclass and columns are names, so that a row means the same after a restore.
-- src/store/attachments.c knows these columns by position.
CREATE TABLE unirust_internal.attachment (
    attachment_id int NOT NULL DEFAULT nextval('unirust_internal.attachment_id'),
    source regclass NOT NULL,
    members regclass[] NOT NULL, -- the source and its partitions: the tables with triggers
    entity_type text COLLATE "C" NOT NULL,
    perspective text COLLATE "C" NOT NULL,
    uid_column text NOT NULL,
    valid_from_column text,
    valid_to_column text,
    valid_column text,
    column_names text[] NOT NULL,
    attributes text[] NOT NULL, -- of each column; NULL where it gives none
    keep_history boolean NOT NULL,
    skip_errors boolean NOT NULL,
    time_zone text NOT NULL,
    date_style text NOT NULL,
    column_types text[] NOT NULL, -- emptied while the table is being rewritten
    all_columns boolean NOT NULL
);

CREATE FUNCTION unirust_internal.follow_statement() RETURNS trigger
    AS 'MODULE_PATHNAME', 'unirust_follow_statement' LANGUAGE c VOLATILE;

CREATE FUNCTION unirust_internal.family_of(source regclass) RETURNS regclass[]
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
    WITH RECURSIVE family(member) AS (
        SELECT source::oid
        UNION
        SELECT inhrelid FROM pg_inherits JOIN family ON inhparent = member)
    SELECT array_agg(member::regclass) FROM family
$$;

-- A statement that names such a table changes the members' rows and fires none of their triggers.
CREATE FUNCTION unirust_internal.outside_parent(members regclass[]) RETURNS regclass
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
    SELECT min(inhparent)::regclass FROM pg_inherits
    WHERE inhrelid = ANY (members::oid[]) AND inhparent <> ALL (members::oid[])
$$;

CREATE FUNCTION unirust_internal.columns_of(source regclass, OUT names text[], OUT types text[])
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
    SELECT coalesce(array_agg(attname::text ORDER BY attnum), '{}'),
           coalesce(array_agg(format_type(atttypid, atttypmod) ORDER BY attnum), '{}')
    FROM pg_attribute WHERE attrelid = source AND attnum > 0 AND NOT attisdropped
$$;

CREATE FUNCTION unirust_internal.add_triggers(member regclass) RETURNS void
LANGUAGE plpgsql VOLATILE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    event text;
    transition text;
BEGIN
    FOR event, transition IN VALUES
        ('insert', 'REFERENCING NEW TABLE unirust_new'),
        ('update', 'REFERENCING OLD TABLE unirust_old NEW TABLE unirust_new'),
        ('delete', 'REFERENCING OLD TABLE unirust_old'),
        ('truncate', '')
    LOOP
        EXECUTE format('CREATE OR REPLACE TRIGGER unirust_%1$s AFTER %1$s ON %2$s %3$s '
                       'EXECUTE FUNCTION unirust_internal.follow_statement()',
                       event, member, transition);
    END LOOP;
END $$;

CREATE FUNCTION unirust_internal.drop_triggers(member regclass) RETURNS void
LANGUAGE plpgsql VOLATILE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    trigger_name name;
BEGIN
    FOR trigger_name IN
        SELECT tgname FROM pg_trigger
        WHERE tgrelid = member AND tgfoid = 'unirust_internal.follow_statement'::regproc
    LOOP
        EXECUTE format('DROP TRIGGER %I ON %s', trigger_name, member);
    END LOOP;
END $$;

-- The caller has checked the arguments that need no catalog, and has locked the table.
CREATE FUNCTION unirust_internal.attach(
    source regclass, entity_type text, uid_column text, perspective text, valid_from_column text,
    valid_to_column text, valid_column text, columns jsonb, keep_history boolean,
    skip_errors boolean) RETURNS void
LANGUAGE plpgsql VOLATILE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    family regclass[] := unirust_internal.family_of(source);
    parent regclass := unirust_internal.outside_parent(family);
    layout record := unirust_internal.columns_of(source);
    reserved text[] := array_remove(
        ARRAY[uid_column, valid_from_column, valid_to_column, valid_column], NULL);
    culprit text;
BEGIN
    IF parent IS NOT NULL THEN
        RAISE EXCEPTION 'cannot attach %: its rows can be written through %', source, parent
            USING ERRCODE = 'wrong_object_type', HINT = 'Attach the topmost table.';
    END IF;
    IF EXISTS (SELECT FROM unirust_internal.attachment a WHERE a.source = attach.source) THEN
        RAISE EXCEPTION 'table % is already attached', source USING ERRCODE = 'duplicate_object';
    END IF;
    IF jsonb_typeof(columns) <> 'object' OR columns = '{}'
        OR columns @? 'strict $.* ? (@.type() != "string" || @ like_regex "^\\s*$")'
    THEN
        RAISE EXCEPTION 'columns must be an object that maps column names to attribute names'
            USING ERRCODE = 'invalid_parameter_value';
    END IF;
    SELECT min(name) INTO culprit
    FROM unnest(reserved || ARRAY(SELECT jsonb_object_keys(columns))) name
    WHERE name <> ALL (layout.names);
    IF culprit IS NOT NULL THEN
        RAISE EXCEPTION 'column "%" of table % does not exist', culprit, source
            USING ERRCODE = 'undefined_column';
    END IF;

    INSERT INTO unirust_internal.attachment VALUES (
        DEFAULT, source, family, entity_type, perspective, uid_column, valid_from_column,
        valid_to_column, valid_column, layout.names,
        ARRAY(SELECT CASE WHEN columns IS NOT NULL THEN columns ->> name
                          WHEN name <> ALL (reserved) THEN name END
              FROM unnest(layout.names) name),
        keep_history, skip_errors, current_setting('TimeZone'), current_setting('DateStyle'),
        layout.types, columns IS NULL);
    PERFORM unirust_internal.add_triggers(member) FROM unnest(family) member;

    IF NOT EXISTS (SELECT FROM pg_index JOIN pg_attribute ON attrelid = indrelid
                   WHERE indrelid = source AND attnum = indkey[0] AND attname = uid_column
                     AND indpred IS NULL)
    THEN
        RAISE NOTICE 'column "%" of table % has no index', uid_column, source
            USING DETAIL = 'Every statement that writes the table will scan it.',
                  HINT = format('CREATE INDEX ON %s (%I);', source, uid_column);
    END IF;
END $$;

CREATE FUNCTION unirust_internal.detach(id int) RETURNS void
LANGUAGE plpgsql VOLATILE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    family regclass[];
BEGIN
    DELETE FROM unirust_internal.attachment WHERE attachment_id = id RETURNING members INTO family;
    PERFORM unirust_internal.drop_triggers(member) FROM unnest(family) member;
END $$;

CREATE FUNCTION @extschema@.unirust_attach_table(
    source regclass, entity_type text, uid_column text, perspective text = NULL,
    valid_from_column text = NULL, valid_to_column text = NULL, valid_column text = NULL,
    columns jsonb = NULL, keep_history boolean = false, on_error text = 'stop') RETURNS void
    AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE;
COMMENT ON FUNCTION @extschema@.unirust_attach_table IS
    'Loads a table''s rows as records, and follows every later statement that writes it.';

CREATE FUNCTION @extschema@.unirust_detach_table(source regclass, delete_records boolean = false)
    RETURNS void AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE;
COMMENT ON FUNCTION @extschema@.unirust_detach_table IS
    'Stops following a table, and deletes its records if asked.';

CREATE FUNCTION @extschema@.unirust_sync_table(source regclass) RETURNS void
    AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE;
COMMENT ON FUNCTION @extschema@.unirust_sync_table IS
    'Makes an attached table''s records agree with its rows, after writes that fired no triggers.';

CREATE VIEW @extschema@.unirust_attachments AS
SELECT source, entity_type, perspective, uid_column, valid_from_column, valid_to_column,
       valid_column,
       (SELECT jsonb_object_agg(name, attribute)
        FROM unnest(column_names, attributes) mapping(name, attribute)
        WHERE attribute IS NOT NULL) AS columns,
       keep_history, CASE WHEN skip_errors THEN 'skip' ELSE 'stop' END AS on_error, time_zone
FROM unirust_internal.attachment;
COMMENT ON VIEW @extschema@.unirust_attachments IS 'The tables that are being followed.';
CREATE FUNCTION unirust_internal.read_shard(partition oid) RETURNS int
LANGUAGE c STABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'unirust_read_shard';

-- Raises 40001 where a snapshot from before a resharding or a reset would show nothing.
CREATE FUNCTION unirust_internal.read_snapshot_is_usable() RETURNS boolean
LANGUAGE c STABLE PARALLEL SAFE AS 'MODULE_PATHNAME', 'unirust_read_snapshot_is_usable';

CREATE FUNCTION unirust_internal.read_descriptors(content bytea)
RETURNS TABLE (attribute text, value text, valid tstzrange)
LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE ROWS 6 AS 'MODULE_PATHNAME', 'unirust_read_descriptors';

CREATE FUNCTION unirust_internal.read_fingerprint(content bytea) RETURNS uuid
LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'unirust_read_fingerprint';

CREATE VIEW @extschema@.unirust_records AS
SELECT entity_type, perspective, uid, entity_id, valid,
       unirust_internal.read_shard(tableoid) AS shard,
       unirust_internal.read_fingerprint(content) AS fingerprint
FROM unirust_internal.record
WHERE unirust_internal.read_snapshot_is_usable();
COMMENT ON VIEW @extschema@.unirust_records IS 'Each stored record and the entity that it is in.';

CREATE VIEW @extschema@.unirust_descriptors AS
SELECT r.entity_type, r.perspective, r.uid, r.entity_id, d.attribute, d.value, d.valid
FROM unirust_internal.record AS r, unirust_internal.read_descriptors(r.content) AS d
WHERE unirust_internal.read_snapshot_is_usable();
COMMENT ON VIEW @extschema@.unirust_descriptors IS 'Each value of each record, with its period.';

CREATE VIEW @extschema@.unirust_entities AS
SELECT entity_id, entity_type, record_count, unirust_internal.read_shard(tableoid) AS shard, version
FROM unirust_internal.entity
WHERE unirust_internal.read_snapshot_is_usable();
COMMENT ON VIEW @extschema@.unirust_entities IS 'Each entity, its size and its version.';

CREATE VIEW @extschema@.unirust_hot_keys AS
SELECT h.key, h.entity_type, h.value,
       (SELECT sum(k.holders) FROM unirust_internal.key AS k
        WHERE (k.signature, k.signature_high) = (h.signature, h.signature_high)) AS record_count,
       CASE WHEN h.tier < 0 THEN 'ignored' ELSE 'sampled' END AS action
FROM (SELECT DISTINCT * FROM unirust_internal.hot_key) AS h;
COMMENT ON VIEW @extschema@.unirust_hot_keys IS
    'Key values that so many records hold that they are ignored, or only a sample is compared.';

CREATE VIEW @extschema@.unirust_stats AS
SELECT coalesce(sum(record_count), 0) AS records,
       count(*) AS entities,
       (SELECT count(DISTINCT signature)
        FROM unirust_internal.dirty, unnest(signatures) AS signature) AS pending_keys,
       (SELECT coalesce(sum(merges), 0)::bigint FROM unirust_internal.tally) AS merges,
       (SELECT coalesce(sum(splits), 0)::bigint FROM unirust_internal.tally) AS splits,
       (SELECT coalesce(sum(reconciliations), 0)::bigint FROM unirust_internal.tally)
           AS reconciliations
FROM @extschema@.unirust_entities;
COMMENT ON VIEW @extschema@.unirust_stats IS 'Totals for the whole store.';

CREATE VIEW @extschema@.unirust_shards AS
WITH sizes AS (
    SELECT unirust_internal.read_shard(inhrelid) AS shard,
           sum(pg_total_relation_size(inhrelid))::bigint AS bytes
    FROM pg_inherits
    WHERE inhparent IN ('unirust_internal.record'::regclass, 'unirust_internal.entity'::regclass,
                        'unirust_internal.key'::regclass, 'unirust_internal.term'::regclass)
    GROUP BY 1
), records AS (
    SELECT shard, count(*) FROM @extschema@.unirust_records GROUP BY 1
), keys AS (
    SELECT unirust_internal.read_shard(tableoid) AS shard, count(DISTINCT signature)
    FROM unirust_internal.key GROUP BY 1
), pending AS (
    SELECT shard, count(DISTINCT signature)
    FROM unirust_internal.dirty, unnest(signatures) AS signature GROUP BY 1
)
SELECT shard, coalesce(records.count, 0) AS records, coalesce(keys.count, 0) AS keys,
       coalesce(pending.count, 0) AS pending_keys, coalesce(bytes, 0) AS bytes
-- Until the first write makes them, the default eight are shown empty.
FROM generate_series(0, (SELECT coalesce(max(shard), 7) FROM sizes)) AS shard
LEFT JOIN sizes USING (shard) LEFT JOIN records USING (shard)
LEFT JOIN keys USING (shard) LEFT JOIN pending USING (shard)
ORDER BY shard;
COMMENT ON VIEW @extschema@.unirust_shards IS 'What each shard holds.';

CREATE FUNCTION @extschema@.unirust_entity_id(entity_type text, perspective text, uid text)
RETURNS bigint LANGUAGE c STABLE STRICT PARALLEL SAFE COST 100 AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_entity_id IS 'The entity of a record, or NULL.';

CREATE FUNCTION @extschema@.unirust_current_id(entity_id bigint)
RETURNS bigint LANGUAGE c STABLE STRICT PARALLEL SAFE COST 100 AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_current_id IS
    'The entity that an id leads to now, or NULL once it is retired.';
CREATE FUNCTION unirust_internal.erase_derived_rows() RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    DELETE FROM unirust_internal.key;
    DELETE FROM unirust_internal.term;
    DELETE FROM unirust_internal.hot_key;
    DELETE FROM unirust_internal.dirty;
    -- EXCEPT, unlike a join, has no plan that stale statistics can make quadratic.
    DELETE FROM unirust_internal.entity
    WHERE entity_id = ANY (ARRAY(SELECT entity_id FROM unirust_internal.entity
                                 EXCEPT SELECT entity_id FROM unirust_internal.record));
    -- The summary is a packed row of zeros, which the rebuild then fills in.
    INSERT INTO unirust_internal.entity
    SELECT entity_id, 0, 1, false, entity_type, decode(repeat('00', 12), 'hex')
    FROM (SELECT entity_id, entity_type FROM unirust_internal.record
          EXCEPT SELECT entity_id, entity_type FROM unirust_internal.entity) AS missing;
    INSERT INTO unirust_internal.entity_type
    SELECT entity_type FROM unirust_internal.entity
    EXCEPT SELECT name FROM unirust_internal.entity_type;
END $$;

CREATE FUNCTION @extschema@.unirust_verify() RETURNS TABLE (problem text, detail text)
LANGUAGE c STABLE AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_verify IS
    'Compares all derived state with what the records and rules give. No rows means sound.';

CREATE FUNCTION @extschema@.unirust_rebuild() RETURNS void
LANGUAGE c VOLATILE AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_rebuild IS 'Recomputes all derived state from the records.';

CREATE FUNCTION @extschema@.unirust_reset(rules boolean = false) RETURNS void
LANGUAGE c VOLATILE AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_reset IS
    'Erases the records and their overrides, and the rules if asked.';

CREATE FUNCTION @extschema@.unirust_set_shards(n int) RETURNS void
LANGUAGE c VOLATILE AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_set_shards IS
    'Redistributes everything over n shards, and keeps every id.';
-- Each view calls a function once per entity row. The cost makes the planner apply filters and
-- joins on entity_id first. A user's normaliser may run, so none of this goes to parallel workers.
CREATE FUNCTION unirust_internal.read_golden_values(entity_id bigint)
RETURNS TABLE (attribute text, value text, valid tstzrange, perspectives text[], disputed boolean)
LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 2000 ROWS 6
AS 'MODULE_PATHNAME', 'unirust_read_golden_values';

CREATE FUNCTION unirust_internal.read_golden_records(entity_id bigint)
RETURNS TABLE (valid tstzrange, attributes jsonb)
LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 2000 ROWS 2
AS 'MODULE_PATHNAME', 'unirust_read_golden_records';

CREATE FUNCTION unirust_internal.read_golden_current(entity_id bigint)
RETURNS TABLE (attributes jsonb)
LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 2000 ROWS 1
AS 'MODULE_PATHNAME', 'unirust_read_golden_current';

-- When an entity's records disagree, by one algorithm or the other, so that tests can compare them.
CREATE FUNCTION unirust_internal.disputes(entity_id bigint, atomic_intervals boolean)
RETURNS TABLE (attribute text, valid tstzrange)
LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 2000 ROWS 1
AS 'MODULE_PATHNAME', 'unirust_disputes';

CREATE VIEW @extschema@.unirust_golden_values AS
SELECT e.entity_id, e.entity_type, g.attribute, g.value, g.valid, g.perspectives, g.disputed
FROM unirust_internal.entity AS e, LATERAL unirust_internal.read_golden_values(e.entity_id) AS g
WHERE unirust_internal.read_snapshot_is_usable();
COMMENT ON VIEW @extschema@.unirust_golden_values IS
    'Each entity''s surviving values over time, with who holds them and whether others disagree.';

CREATE VIEW @extschema@.unirust_golden_records AS
SELECT e.entity_id, e.entity_type, g.valid, g.attributes
FROM unirust_internal.entity AS e, LATERAL unirust_internal.read_golden_records(e.entity_id) AS g
WHERE unirust_internal.read_snapshot_is_usable();
COMMENT ON VIEW @extschema@.unirust_golden_records IS
    'Each entity''s golden record, a row per period in which nothing changes.';

CREATE VIEW @extschema@.unirust_golden_current AS
SELECT e.entity_id, e.entity_type, g.attributes
FROM unirust_internal.entity AS e, LATERAL unirust_internal.read_golden_current(e.entity_id) AS g
WHERE unirust_internal.read_snapshot_is_usable();
COMMENT ON VIEW @extschema@.unirust_golden_current IS
    'The golden record of each entity that has a value now.';

CREATE FUNCTION @extschema@.unirust_golden(entity_id bigint, at timestamptz DEFAULT now())
RETURNS jsonb LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 2000 AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_golden IS
    'An entity''s golden record at an instant, following redirects; NULL if no value holds then.';

CREATE FUNCTION @extschema@.unirust_timeline(entity_id bigint)
RETURNS text LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 2000 AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_timeline IS
    'A picture of an entity''s records, golden values and conflicts over time.';

CREATE FUNCTION @extschema@.unirust_query(terms jsonb, during tstzrange DEFAULT '(,)',
                                          entity_type text DEFAULT NULL)
RETURNS TABLE (entity_id bigint, entity_type text, valid tstzrange, outcome text, golden jsonb)
LANGUAGE c STABLE PARALLEL RESTRICTED COST 2000 ROWS 2 AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_query IS
    'The entities whose records hold all the terms at one time, a row per maximal period.';

CREATE FUNCTION @extschema@.unirust_create_golden_view(view_name text, entity_type text,
                                                       attributes text[] DEFAULT NULL,
                                                       history boolean DEFAULT false)
RETURNS void LANGUAGE c VOLATILE AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_create_golden_view IS
    'Creates a view of one type''s golden records, with a column per attribute.';
CREATE FUNCTION unirust_internal.read_conflicts(entity_id bigint)
RETURNS TABLE (kind text, other_entity_id bigint, attribute text, valid tstzrange, rule text,
               claims jsonb)
LANGUAGE c STABLE STRICT COST 1000 ROWS 1 AS 'MODULE_PATHNAME', 'unirust_read_conflicts';

CREATE VIEW @extschema@.unirust_conflicts AS
SELECT c.kind, e.entity_type, e.entity_id, c.other_entity_id, c.attribute, c.valid, c.rule, c.claims
FROM unirust_internal.entity AS e, unirust_internal.read_conflicts(e.entity_id) AS c
WHERE unirust_internal.read_snapshot_is_usable();
COMMENT ON VIEW @extschema@.unirust_conflicts IS
    'Disagreements within entities, and what keeps matching entities apart.';

CREATE FUNCTION @extschema@.unirust_explain(
    entity_type text, perspective_a text, uid_a text, perspective_b text, uid_b text)
RETURNS TABLE (step int, verdict text, from_record text, to_record text, rule text,
               valid tstzrange, detail text)
LANGUAGE c STABLE ROWS 3 AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_explain IS 'Why two records are together, or apart.';

CREATE FUNCTION @extschema@.unirust_graph(entity_id bigint, format text = 'dot') RETURNS text
LANGUAGE c STABLE STRICT COST 1000 AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_graph IS
    'An entity''s records, matches and conflicts, as dot, mermaid or json.';
CREATE FUNCTION @extschema@.unirust_subscribe(consumer text) RETURNS void
LANGUAGE c VOLATILE AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_subscribe IS
    'Starts keeping changes for a consumer, once open writers have ended.';

CREATE FUNCTION @extschema@.unirust_unsubscribe(consumer text) RETURNS void
LANGUAGE c VOLATILE AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_unsubscribe IS 'Drops a consumer and its unread changes.';

CREATE FUNCTION @extschema@.unirust_poll(consumer text, max_rows int = 10000)
RETURNS TABLE (kind text, entity_id bigint, other_entity_id bigint)
LANGUAGE c VOLATILE AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_poll IS
    'The consumer''s oldest changes. They are consumed if the transaction commits.';
CREATE FUNCTION @extschema@.unirust_reconcile()
RETURNS TABLE (keys bigint, merges bigint, splits bigint, blocked bigint)
LANGUAGE c VOLATILE ROWS 1 AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_reconcile IS 'Does the background worker''s job now.';

CREATE VIEW @extschema@.unirust_workers AS
SELECT worker.pid, coalesce(worker.state, 'not running') AS state,
       worker.backend_start AS started_at, queue.*
FROM (SELECT coalesce(sum(cardinality(signatures)), 0) AS queued_keys,
             coalesce(max(failures), 0) AS failures, min(retry_at) AS retry_at,
             (array_agg(last_error ORDER BY retry_at DESC NULLS LAST))[1] AS last_error
      FROM unirust_internal.dirty) AS queue
LEFT JOIN pg_stat_activity AS worker
    ON worker.backend_type = 'unirust reconciler' AND worker.datname = current_database()
WHERE worker.pid IS NOT NULL OR queue.queued_keys > 0;
COMMENT ON VIEW @extschema@.unirust_workers IS
    'The reconciler of this database, its queue and its failures. Empty when there is no work.';
CREATE FUNCTION @extschema@.unirust_similarity(a text, b text, comparator text) RETURNS float8
LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_similarity IS
    'The score, from 0 to 1, of two values as they are given.';

-- The query runs under the caller's rights and search_path, so every name here is qualified.
CREATE FUNCTION @extschema@.unirust_evaluate(truth_query text)
RETURNS TABLE (pair_precision float8, pair_recall float8, f1 float8,
               false_pairs bigint, missed_pairs bigint)
LANGUAGE plpgsql STABLE STRICT ROWS 1 AS $function$
BEGIN
    RETURN QUERY EXECUTE pg_catalog.format($query$
        SELECT score.* FROM (
            SELECT pg_catalog.array_agg(entity_id), pg_catalog.array_agg(truth)
            FROM (SELECT DISTINCT entity_type::pg_catalog.text COLLATE pg_catalog."C",
                         perspective::pg_catalog.text COLLATE pg_catalog."C",
                         uid::pg_catalog.text COLLATE pg_catalog."C", truth::pg_catalog.text
                  FROM (%s
                  ) AS given WHERE truth IS NOT NULL) AS known,
                 @extschema@.unirust_entity_id(entity_type, perspective, uid) AS entity_id
        ) AS labels (entities, truths), @extschema@.unirust_score_pairs(entities, truths) AS score
    $query$, pg_catalog.rtrim(truth_query, E'; \n'));
END $function$;
COMMENT ON FUNCTION @extschema@.unirust_evaluate IS
    'Scores the entities against a query of entity_type, perspective, uid and truth.';

CREATE FUNCTION @extschema@.unirust_score_pairs(entities bigint[], truths text[])
RETURNS TABLE (pair_precision float8, pair_recall float8, f1 float8,
               false_pairs bigint, missed_pairs bigint)
LANGUAGE sql IMMUTABLE PARALLEL SAFE ROWS 1
BEGIN ATOMIC
    WITH labels AS (SELECT * FROM unnest(entities, truths) AS label (entity, truth)),
    pairs AS (
        SELECT (SELECT coalesce(sum(n * (n - 1) / 2), 0) FROM (SELECT count(entity) AS n
                FROM labels GROUP BY entity) AS s) AS found,
               (SELECT coalesce(sum(n * (n - 1) / 2), 0) FROM (SELECT count(*) AS n
                FROM labels GROUP BY truth) AS s) AS wanted,
               (SELECT coalesce(sum(n * (n - 1) / 2), 0) FROM (SELECT count(entity) AS n
                FROM labels GROUP BY entity, truth) AS s) AS correct)
    SELECT coalesce(correct / nullif(found, 0), 1)::float8,
           coalesce(correct / nullif(wanted, 0), 1)::float8,
           coalesce(2 * correct / nullif(found + wanted, 0), 1)::float8,
           (found - correct)::bigint, (wanted - correct)::bigint
    FROM pairs;
END;
COMMENT ON FUNCTION @extschema@.unirust_score_pairs IS
    'Pairwise scores of one labelling against another, record by record.';

CREATE FUNCTION unirust_internal.read_key_values(entity_type text, content bytea)
RETURNS TABLE (key text, value text)
LANGUAGE c STABLE STRICT ROWS 2 AS 'MODULE_PATHNAME', 'unirust_read_key_values';

CREATE FUNCTION @extschema@.unirust_key_report()
RETURNS TABLE (key text, records bigint, coverage float8, distinct_values bigint,
               commonest_values jsonb, matches bigint, blocks bigint)
LANGUAGE sql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp
BEGIN ATOMIC
    WITH held AS (
        SELECT v.key, r.entity_type, v.value, r.number, r.entity_id
        FROM unirust_internal.record AS r,
             unirust_internal.read_key_values(r.entity_type, r.content) AS v
    ), counted AS (
        SELECT key, value, count(*) AS holders, count(DISTINCT entity_id) AS entities,
               row_number() OVER (PARTITION BY key ORDER BY count(*) DESC, value COLLATE "C") AS place
        FROM held GROUP BY key, entity_type, value
    )
    SELECT k.rule->>'name', covered.records,
           covered.records::float8 / nullif(
               (SELECT count(*) FROM unirust_internal.record AS r
                WHERE r.entity_type = coalesce(k.rule->>'entity_type', r.entity_type)), 0),
           totals.*
    FROM jsonb_array_elements(@extschema@.unirust_ontology()->'keys') AS k (rule),
         LATERAL (SELECT count(DISTINCT number) AS records FROM held
                  WHERE held.key = k.rule->>'name') AS covered,
         LATERAL (SELECT count(*),
                         coalesce(jsonb_agg(jsonb_build_object('value', value, 'records', holders)
                                            ORDER BY place) FILTER (WHERE place <= 5), '[]'),
                         coalesce(sum(holders - entities), 0)::bigint,
                         count(*) FILTER (WHERE entities > 1)
                  FROM counted WHERE counted.key = k.rule->>'name') AS totals;
END;
COMMENT ON FUNCTION @extschema@.unirust_key_report IS
    'For each key: how many records it covers, its values, and how often they link or fail to.';
-- Every plain table and sequence is dumped, and can be published for logical replication.
DO $$
DECLARE
    relation record;
BEGIN
    FOR relation IN
        SELECT oid::regclass AS name, relkind FROM pg_class
        WHERE relnamespace = 'unirust_internal'::regnamespace AND relkind IN ('r', 'S')
    LOOP
        PERFORM pg_extension_config_dump(relation.name, '');
        IF relation.relkind = 'r' THEN
            EXECUTE format('ALTER TABLE %s REPLICA IDENTITY FULL', relation.name);
        END IF;
    END LOOP;
END $$;
-- Each function and view of the extension, with the lowest level that may use it (NULL: none).
-- A volatile function that is not listed is for administrators, so a new one is safe by default.
CREATE FUNCTION unirust_internal.privileges()
RETURNS TABLE (privilege text, object text, level text)
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
    WITH member AS (
        SELECT classid, objid FROM pg_depend
        WHERE refclassid = 'pg_extension'::regclass AND deptype = 'e'
          AND refobjid = (SELECT oid FROM pg_extension WHERE extname = 'unirust')
    )
    SELECT 'EXECUTE', 'ROUTINE ' || oid::regprocedure,
           CASE
               WHEN pronamespace = 'unirust_internal'::regnamespace THEN
                   CASE WHEN starts_with(proname, 'read_') THEN 'read' END
               WHEN proname IN ('unirust_ingest', 'unirust_ingest_query', 'unirust_delete',
                                'unirust_delete_perspective', 'unirust_must_link',
                                'unirust_cannot_link', 'unirust_isolate', 'unirust_drop_override',
                                'unirust_subscribe', 'unirust_unsubscribe', 'unirust_poll',
                                'unirust_reconcile') THEN 'write'
               WHEN provolatile <> 'v' THEN 'read'
               ELSE 'admin'
           END
    FROM pg_proc JOIN member ON classid = 'pg_proc'::regclass AND objid = oid
    UNION ALL
    SELECT 'SELECT', 'TABLE ' || oid::regclass,
           CASE WHEN relnamespace <> 'unirust_internal'::regnamespace THEN 'read' END
    FROM pg_class JOIN member ON classid = 'pg_class'::regclass AND objid = oid
    WHERE relkind = 'v'
$$;

CREATE FUNCTION @extschema@.unirust_revoke(role text) RETURNS void
LANGUAGE plpgsql VOLATILE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    each_object text;
BEGIN
    -- This also keeps out "public", which GRANT reads as everyone even in quotes.
    IF NOT EXISTS (SELECT FROM pg_roles WHERE rolname = role) THEN
        RAISE EXCEPTION 'role "%" does not exist', role USING ERRCODE = 'undefined_object';
    END IF;
    FOR each_object IN SELECT object FROM unirust_internal.privileges() WHERE level IS NOT NULL LOOP
        EXECUTE format('REVOKE ALL ON %s FROM %I', each_object, role);
    END LOOP;
END $$;
COMMENT ON FUNCTION @extschema@.unirust_revoke IS 'Takes back what unirust_grant() gave a role.';

CREATE FUNCTION @extschema@.unirust_grant(role text, level text) RETURNS void
LANGUAGE plpgsql VOLATILE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    levels constant text[] = '{read,write,admin}';
    included constant text[] = levels[:array_position(levels, level)];
    home constant regnamespace = (SELECT extnamespace FROM pg_extension WHERE extname = 'unirust');
    granted record;
BEGIN
    IF included IS NULL THEN
        RAISE EXCEPTION 'unknown level "%"', level
            USING ERRCODE = 'invalid_parameter_value', HINT = 'Use read, write or admin.';
    END IF;
    PERFORM @extschema@.unirust_revoke(role);
    FOR granted IN SELECT * FROM unirust_internal.privileges() p WHERE p.level = ANY (included) LOOP
        EXECUTE format('GRANT %s ON %s TO %I', granted.privilege, granted.object, role);
    END LOOP;
    IF NOT has_schema_privilege(role, home, 'USAGE') THEN
        EXECUTE format('GRANT USAGE ON SCHEMA %s TO %I', home, role);
    END IF;
END $$;
COMMENT ON FUNCTION @extschema@.unirust_grant IS
    'Sets the level of a role: read, write or admin. Each includes those before it.';

DO $$
DECLARE
    each_object text;
BEGIN
    FOR each_object IN SELECT object FROM unirust_internal.privileges() LOOP
        EXECUTE format('REVOKE ALL ON %s FROM PUBLIC', each_object);
    END LOOP;
END $$;
-- Attached tables through schema changes. This comes last, so that the script fires none of it.

-- The attribute keeps its name: rules refer to it.
CREATE FUNCTION unirust_internal.follow_rename(known unirust_internal.attachment, names text[])
RETURNS void LANGUAGE sql VOLATILE SET search_path = pg_catalog, pg_temp AS $$
    UPDATE unirust_internal.attachment
    SET uid_column = names[array_position(column_names, uid_column)],
        valid_from_column = names[array_position(column_names, valid_from_column)],
        valid_to_column = names[array_position(column_names, valid_to_column)],
        valid_column = names[array_position(column_names, valid_column)],
        column_names = names
    WHERE attachment_id = known.attachment_id
$$;

-- Raises 40001 if a fixed snapshot misses a change to the attachments.
CREATE FUNCTION unirust_internal.check_attachments_are_current() RETURNS void
LANGUAGE c VOLATILE AS 'MODULE_PATHNAME', 'unirust_check_attachments_are_current';

CREATE FUNCTION unirust_internal.follow_reshape(known unirust_internal.attachment) RETURNS void
LANGUAGE plpgsql VOLATILE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    family regclass[] := unirust_internal.family_of(known.source);
    parent regclass := unirust_internal.outside_parent(family);
    layout record := unirust_internal.columns_of(known.source);
    member regclass;
    rows_changed boolean := layout.names <> known.column_names
        OR layout.types <> known.column_types OR NOT family @> known.members;
BEGIN
    IF parent IS NOT NULL THEN
        RAISE EXCEPTION 'rows of attached table % cannot become part of %', known.source, parent
            USING ERRCODE = 'object_in_use', HINT = 'Call unirust_detach_table first.';
    END IF;

    -- First, because the trigger commands below fire the event triggers again.
    UPDATE unirust_internal.attachment
    SET members = family, column_names = layout.names, column_types = layout.types,
        attributes = ARRAY(
            SELECT CASE WHEN name = ANY (known.column_names)
                            THEN known.attributes[array_position(known.column_names, name)]
                        WHEN known.all_columns THEN name END
            FROM unnest(layout.names) name)
    WHERE attachment_id = known.attachment_id;

    FOR member IN SELECT unnest(known.members) EXCEPT SELECT unnest(family) LOOP
        PERFORM unirust_internal.drop_triggers(member);
    END LOOP;
    FOR member IN SELECT unnest(family) EXCEPT SELECT unnest(known.members) LOOP
        PERFORM unirust_internal.add_triggers(member);
        rows_changed := rows_changed OR pg_relation_size(member) > 0;
    END LOOP;
    IF rows_changed THEN
        PERFORM @extschema@.unirust_sync_table(known.source);
    END IF;
END $$;

-- Compares with the catalog instead of reading the command, so that no route is missed, and so
-- that a restore, which ends with the same tables, changes nothing.
CREATE FUNCTION unirust_internal.follow_ddl() RETURNS event_trigger
LANGUAGE plpgsql VOLATILE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    known unirust_internal.attachment;
BEGIN
    IF current_setting('transaction_isolation') IN ('repeatable read', 'serializable')
        AND (tg_tag LIKE 'DROP %'
             OR EXISTS (SELECT FROM pg_event_trigger_ddl_commands()
                        WHERE object_type LIKE 'table%' AND schema_name <> 'pg_temp'))
    THEN
        PERFORM unirust_internal.check_attachments_are_current();
    END IF;
    LOOP
        SELECT a.* INTO known
        FROM unirust_internal.attachment a, unirust_internal.columns_of(a.source) layout,
             unirust_internal.family_of(a.source) family
        WHERE layout.names <> a.column_names OR layout.types <> a.column_types
           OR NOT (family @> a.members AND family <@ a.members)
           OR unirust_internal.outside_parent(family) IS NOT NULL
        LIMIT 1;
        EXIT WHEN NOT FOUND;

        IF NOT EXISTS (SELECT FROM pg_class WHERE oid = known.source) THEN
            -- It was dropped while event triggers were off.
            DELETE FROM unirust_internal.attachment WHERE attachment_id = known.attachment_id;
        -- Only a rename is reported as a command on a column.
        ELSIF EXISTS (SELECT FROM pg_event_trigger_ddl_commands()
                   WHERE command_tag LIKE 'ALTER %' AND object_type LIKE '% column')
            AND (unirust_internal.columns_of(known.source)).types = known.column_types
            AND (unirust_internal.columns_of(known.source)).names <> known.column_names
        THEN
            PERFORM unirust_internal.follow_rename(
                known, (unirust_internal.columns_of(known.source)).names);
        ELSE
            PERFORM unirust_internal.follow_reshape(known);
        END IF;
    END LOOP;
END $$;

-- ALTER COLUMN ... USING can change every value and leave the type as it was.
CREATE FUNCTION unirust_internal.follow_rewrite() RETURNS event_trigger
LANGUAGE plpgsql VOLATILE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    UPDATE unirust_internal.attachment SET column_types = '{}'
    WHERE pg_event_trigger_table_rewrite_oid()::regclass = ANY (members);
END $$;

-- The other triggers are left, idle: pg_restore --clean drops them one by one.
CREATE FUNCTION unirust_internal.follow_drop() RETURNS event_trigger
LANGUAGE plpgsql VOLATILE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    detached regclass;
    lost text;
    known unirust_internal.attachment;
BEGIN
    DELETE FROM unirust_internal.attachment USING pg_event_trigger_dropped_objects()
    WHERE classid = 'pg_class'::regclass AND objid = source AND objsubid = 0;

    -- The same command may add a column of that name, which leaves nothing to see in the catalog.
    FOR known IN
        UPDATE unirust_internal.attachment SET column_types = '{}'
        WHERE source IN (SELECT objid FROM pg_event_trigger_dropped_objects()
                         WHERE object_type = 'table column')
        RETURNING *
    LOOP
        SELECT min(address_names[3]) INTO lost FROM pg_event_trigger_dropped_objects()
        WHERE object_type = 'table column' AND objid = known.source
          AND address_names[3] IN (known.uid_column, known.valid_from_column,
                                   known.valid_to_column, known.valid_column);
        IF lost IS NOT NULL THEN
            RAISE EXCEPTION 'cannot drop column "%" of attached table %', lost, known.source
                USING ERRCODE = 'dependent_objects_still_exist',
                      DETAIL = 'It gives the records their uid or their period.',
                      HINT = 'Call unirust_detach_table first.';
        END IF;
    END LOOP;

    FOR detached IN
        DELETE FROM unirust_internal.attachment USING pg_event_trigger_dropped_objects()
        WHERE CASE WHEN object_type = 'trigger' AND original THEN
            address_names[3] ~ '^unirust_(insert|update|delete|truncate)$'
            AND to_regclass(format('%I.%I', address_names[1], address_names[2])) = ANY (members) END
        RETURNING source
    LOOP
        RAISE NOTICE 'table % is no longer attached', detached
            USING DETAIL = 'One of its triggers was dropped. Its records are kept.';
    END LOOP;
END $$;

REVOKE ALL ON FUNCTION unirust_internal.follow_rename, unirust_internal.follow_reshape,
    unirust_internal.follow_ddl, unirust_internal.follow_rewrite, unirust_internal.follow_drop,
    unirust_internal.check_attachments_are_current FROM PUBLIC;

CREATE EVENT TRIGGER unirust_follow_ddl ON ddl_command_end
    EXECUTE FUNCTION unirust_internal.follow_ddl();
CREATE EVENT TRIGGER unirust_follow_rewrite ON table_rewrite
    EXECUTE FUNCTION unirust_internal.follow_rewrite();
CREATE EVENT TRIGGER unirust_follow_drop ON sql_drop
    EXECUTE FUNCTION unirust_internal.follow_drop();

-- Under session_replication_role = replica too.
ALTER EVENT TRIGGER unirust_follow_ddl ENABLE ALWAYS;
ALTER EVENT TRIGGER unirust_follow_rewrite ENABLE ALWAYS;
ALTER EVENT TRIGGER unirust_follow_drop ENABLE ALWAYS;
