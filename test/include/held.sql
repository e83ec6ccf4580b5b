\set ECHO none
-- Each entity as its records and their values.
CREATE VIEW held AS
SELECT string_agg(record, ' + ' ORDER BY record) AS entity
FROM (SELECT r.entity_id,
             format('%s(%s)', r.uid, string_agg(attribute || '=' || value, ' '
                                                ORDER BY attribute, value)) AS record
      FROM unirust_records r LEFT JOIN unirust_descriptors d USING (entity_type, perspective, uid)
      GROUP BY r.entity_id, r.uid) records
GROUP BY entity_id ORDER BY 1;
\set ECHO all
