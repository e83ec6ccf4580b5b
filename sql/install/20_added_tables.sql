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
