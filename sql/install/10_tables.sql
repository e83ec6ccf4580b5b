-- src/store/schema.c knows the columns and indexes of these tables by position.

-- Numbers records. A new entity takes the number of its first record as its id.
CREATE SEQUENCE unirust_internal.number MAXVALUE 281474976710655;

-- How far each sequence may have got, and in which database. See src/store/numbers.c.
CREATE TABLE unirust_internal.number_mark (
    origin bigint NOT NULL,
    sequence int NOT NULL,
    reached bigint NOT NULL
);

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
    periods bytea NOT NULL,
    compared bytea, -- for these two, see KeyRow in src/store/key_table.h
    extent bigint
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
CREATE INDEX ON unirust_internal.entity_type (name);

CREATE TABLE unirust_internal.redirect (
    old_id bigint NOT NULL,
    entity_id bigint NOT NULL,
    anchor bigint NOT NULL -- the record that the old id follows through splits
);
CREATE INDEX ON unirust_internal.redirect (old_id);
CREATE INDEX ON unirust_internal.redirect (entity_id);

CREATE SEQUENCE unirust_internal.override_id;
CREATE TABLE unirust_internal.override (
    override_id bigint PRIMARY KEY,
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
    last_error text,
    seen_hot boolean NOT NULL DEFAULT false -- see DirtyKey in src/store/dirty_table.h
);

-- Summed when read, so that writers never wait on a counter.
CREATE TABLE unirust_internal.tally (
    merges bigint NOT NULL,
    splits bigint NOT NULL,
    reconciliations bigint NOT NULL
);

CREATE TABLE unirust_internal.subscriber (
    consumer text COLLATE "C" NOT NULL,
    entity_type text COLLATE "C" -- a row for each that it hears of, or one NULL for all
);

CREATE SEQUENCE unirust_internal.change_position;
CREATE TABLE unirust_internal.change (
    consumer text COLLATE "C" NOT NULL,
    position bigint NOT NULL,
    kind int NOT NULL,
    entity_id bigint NOT NULL,
    other_entity_id bigint,
    entity_type text COLLATE "C" -- NULL if 0.1.0 wrote the row, and its entities are gone
);
CREATE INDEX ON unirust_internal.change (consumer, position);

CREATE SEQUENCE unirust_internal.attachment_id AS int;

-- Tables and columns are dumped as names, so that a row means the same after a restore.
-- src/store/attachment_table.c knows these columns by position.
CREATE TABLE unirust_internal.attachment (
    attachment_id int NOT NULL,
    source unirust_internal.table_ref NOT NULL,
    members unirust_internal.table_ref[] NOT NULL, -- the source and its partitions
    entity_type text COLLATE "C" NOT NULL,
    perspective text COLLATE "C" NOT NULL,
    uid_columns text[] NOT NULL,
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
    all_columns boolean NOT NULL,
    expand_json boolean NOT NULL DEFAULT false
);

-- When each source's snapshots were taken. The values of one hold until the next.
CREATE TABLE unirust_internal.snapshot_time (
    entity_type text COLLATE "C" NOT NULL,
    perspective text COLLATE "C" NOT NULL,
    as_of timestamptz NOT NULL
);

-- Text that a call prefers less than text itself. See 78_overloads.sql.
CREATE DOMAIN unirust_internal.any_text AS text;
