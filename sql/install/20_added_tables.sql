-- The tables that 0.1.0 lacks altogether, which an update creates from here too.

-- Pins and rejections. A stored record has a copy of its own: see src/rules/value_overrides.h.
CREATE TABLE unirust_internal.value_override (
    override_id bigint PRIMARY KEY,
    kind text NOT NULL CHECK (kind IN ('pin', 'reject')),
    entity_type text COLLATE "C" NOT NULL,
    perspective text COLLATE "C" NOT NULL,
    uid text COLLATE "C" NOT NULL,
    attribute text NOT NULL,
    value text,
    valid tstzrange NOT NULL,
    note text,
    created_by text NOT NULL,
    created_at timestamptz NOT NULL
);
CREATE INDEX ON unirust_internal.value_override (uid, perspective, entity_type);

-- See src/store/orphan_table.h.
CREATE TABLE unirust_internal.orphan (
    entity_type text COLLATE "C" NOT NULL,
    perspective text COLLATE "C" NOT NULL,
    uid text COLLATE "C" NOT NULL,
    entity_id bigint NOT NULL
);
CREATE INDEX ON unirust_internal.orphan (uid, perspective, entity_type);
CREATE INDEX ON unirust_internal.orphan (entity_id);

-- The first two elements of each array are for the columns entity_id and valid.
CREATE TABLE unirust_internal.golden_table (
    target unirust_internal.table_ref NOT NULL,
    entity_type text COLLATE "C" NOT NULL,
    attributes text[] NOT NULL,
    column_names text[] NOT NULL,
    failures int NOT NULL,
    retry_at timestamptz,
    last_error text
);

-- The id 0 stands for every entity, and every row that the table has.
CREATE TABLE unirust_internal.golden_queue (
    target unirust_internal.table_ref NOT NULL,
    entity_ids bigint[] NOT NULL
);

-- One row while audit is on.
CREATE TABLE unirust_internal.audit (
    keep interval NOT NULL,
    since timestamptz NOT NULL -- nothing from before this is sure to be there
);

CREATE TABLE unirust_internal.audit_commit (
    transaction bigint NOT NULL,
    committed_at timestamptz NOT NULL,
    turn bigint NOT NULL -- orders the commits, which a clock that steps back would not
);
CREATE INDEX ON unirust_internal.audit_commit (transaction);
CREATE INDEX ON unirust_internal.audit_commit (committed_at);

CREATE TABLE unirust_internal.history (
    transaction bigint NOT NULL,
    position bigint NOT NULL,
    role text NOT NULL,
    kind text NOT NULL,
    entity_type text COLLATE "C" NOT NULL,
    entity_id bigint NOT NULL,
    other_entity_id bigint,
    cause text NOT NULL,
    perspective text COLLATE "C",
    uid text COLLATE "C",
    rule text
);
CREATE INDEX ON unirust_internal.history (transaction, position);
CREATE INDEX ON unirust_internal.history (entity_id);
CREATE INDEX ON unirust_internal.history (other_entity_id) WHERE other_entity_id IS NOT NULL;

-- How things were just before each write. See src/store/past_tables.h.
CREATE TABLE unirust_internal.past_record (
    transaction bigint NOT NULL,
    position bigint NOT NULL,
    entity_id bigint NOT NULL,
    number bigint NOT NULL,
    entity_type text COLLATE "C" NOT NULL,
    perspective text COLLATE "C", -- these three are NULL if the entity did not have the record
    uid text COLLATE "C",
    content bytea
);
CREATE INDEX ON unirust_internal.past_record (transaction);
CREATE INDEX ON unirust_internal.past_record (entity_id);
CREATE INDEX ON unirust_internal.past_record (uid) WHERE uid IS NOT NULL;

CREATE TABLE unirust_internal.past_redirect (
    transaction bigint NOT NULL,
    position bigint NOT NULL,
    old_id bigint NOT NULL,
    entity_id bigint NOT NULL -- 0 if it led nowhere
);
CREATE INDEX ON unirust_internal.past_redirect (transaction);
CREATE INDEX ON unirust_internal.past_redirect (old_id);
