-- A record's values as they are compared. The state is read, unread (and so compared as text),
-- placeholder, or dropped by the normaliser.
CREATE OR REPLACE FUNCTION unirust_internal.compared_values(entity_type text, content bytea)
RETURNS TABLE (attribute text, value text, normalizer text, normalized text, state text)
LANGUAGE c STABLE STRICT ROWS 6 AS 'MODULE_PATHNAME', 'unirust_read_compared_values';

-- For updates that change golden values.
CREATE OR REPLACE FUNCTION unirust_internal.publish_changed(entity_id bigint) RETURNS void
LANGUAGE c VOLATILE STRICT AS 'MODULE_PATHNAME', 'unirust_publish_changed';
