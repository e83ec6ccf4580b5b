CREATE OR REPLACE FUNCTION @extschema@.unirust_subscribe(consumer text) RETURNS void
LANGUAGE c VOLATILE AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_subscribe IS
    'Starts keeping changes for a consumer, once open writers have ended.';

CREATE OR REPLACE FUNCTION @extschema@.unirust_unsubscribe(consumer text) RETURNS void
LANGUAGE c VOLATILE AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_unsubscribe IS 'Drops a consumer and its unread changes.';

CREATE OR REPLACE FUNCTION @extschema@.unirust_poll(consumer text, max_rows int = 10000)
RETURNS TABLE (kind text, entity_id bigint, other_entity_id bigint)
LANGUAGE c VOLATILE AS 'MODULE_PATHNAME';
COMMENT ON FUNCTION @extschema@.unirust_poll IS
    'The consumer''s oldest changes. They are consumed if the transaction commits.';
