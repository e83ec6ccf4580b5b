ALTER TABLE unirust_internal.change ADD COLUMN entity_type text COLLATE "C";
UPDATE unirust_internal.change AS unread SET entity_type = (
    SELECT min(entity_type) FROM unirust_internal.entity
    WHERE entity_id = ANY (ARRAY[unread.entity_id, unread.other_entity_id] || ARRAY(
        SELECT entity_id FROM unirust_internal.redirect WHERE old_id = unread.entity_id)));
