CREATE TABLE unirust_internal.snapshot_time (
    entity_type text COLLATE "C" NOT NULL,
    perspective text COLLATE "C" NOT NULL,
    as_of timestamptz NOT NULL
);
