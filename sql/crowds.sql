-- A key value that many entities hold at different times. A writer reads only the rows near its own.
SELECT unirust_reset(true), unirust_add_key('desk', '{desk}', max_records => 305) \gset
\pset tuples_only on
\pset format unaligned
SET timezone = 'UTC';
CREATE FUNCTION sit(uid text, since timestamptz, until timestamptz) RETURNS bigint
RETURN unirust_ingest('person', 'staff', uid, '{"desk": 1}', tstzrange(since, until));
CREATE FUNCTION company(of_uid text) RETURNS text RETURN (
    SELECT string_agg(uid, ' ' ORDER BY uid) FROM unirust_records
    WHERE entity_id = (SELECT entity_id FROM unirust_records WHERE uid = of_uid));
CREATE VIEW rows_read AS
SELECT sum(idx_tup_fetch) FROM pg_stat_xact_all_tables WHERE relname ~ '^key_\d+$';

-- An hour on each day, either side of the server's epoch, and one too far away for an extent.
SELECT count(sit(day::text, start, start + '1 hour'))
FROM generate_series(1, 299) AS day, LATERAL (
    SELECT timestamptz '1999-08-01 09:00:30' + day * interval '1 day') AS _ (start);
SELECT sit('far', '9000-01-01', '9000-01-02') \gset

-- Only the server's own search counts the rows that it fetches.
BEGIN;
SET LOCAL unirust.index_shortcuts = off;
SELECT sum AS before FROM rows_read \gset
SELECT sit('last instant', '1999-08-11 10:00:29.999999', '1999-08-11 11:00') \gset
SELECT sum - :before BETWEEN 1 AND 20 FROM rows_read;
COMMIT;
SELECT sit('first instant', '2000-02-17 08:00', '2000-02-17 09:00:30.000001'),
       sit('touching', '2000-02-18 08:00', '2000-02-18 09:00:30'),
       sit('also far', '9000-01-01 12:00', NULL) \gset
SELECT company(uid) FROM unnest('{last instant, first instant, touching, far}'::text[]) AS uid;

-- Records that move leave dead rows, which must not make the value hot. The 306th holder does.
SELECT count(sit('touching', start, start + '1 hour'))
FROM generate_series(timestamptz '2001-01-01', '2001-01-20', '1 day') AS start;
SELECT sit('bridge', '1999-09-01 09:30', '1999-09-02 09:30') \gset
SELECT company('bridge'), (SELECT count(*) FROM unirust_hot_keys);
SELECT sit('one too many', '2002-01-01', '2002-01-02') \gset
SELECT company('bridge'), (SELECT count(*) FROM unirust_hot_keys);
SELECT count(*) FROM unirust_verify();

DROP VIEW rows_read;
DROP FUNCTION sit, company;
SELECT unirust_reset(true) \gset
