CREATE INDEX ON unirust_internal.entity_type (name);
ALTER TABLE unirust_internal.subscriber ADD COLUMN entity_type text COLLATE "C";
