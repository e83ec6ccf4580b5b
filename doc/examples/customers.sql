-- 1,500 invented customer records to try training on. A third are other sightings of a customer,
-- named in `truth`, and any value may be lost or mistyped.
CREATE FUNCTION pg_temp.draw(seed text, choices int) RETURNS int
RETURN ('x' || left(md5(seed), 7))::bit(28)::int % choices;
CREATE FUNCTION pg_temp.word(seed text) RETURNS text
RETURN (SELECT string_agg(substr('bdfgklmnprstvz', 1 + pg_temp.draw(seed || i, 14), 1)
                          || substr('aeiou', 1 + pg_temp.draw(i || seed, 5), 1), '')
        FROM generate_series(1, 3) AS i);
CREATE FUNCTION pg_temp.untidy(value text, n int) RETURNS text
RETURN CASE pg_temp.draw(value || n, 8) WHEN 0 THEN NULL
            WHEN 1 THEN overlay(value PLACING '' FROM 3 FOR 1) ELSE value END;

CREATE TABLE customers AS
SELECT n AS uid, truth,
       pg_temp.untidy(pg_temp.word('f' || pg_temp.draw('f' || truth, 150)) || ' '
                      || pg_temp.word('l' || pg_temp.draw('l' || truth, 400)), n) AS name,
       pg_temp.untidy((date '1950-01-01' + pg_temp.draw('b' || truth, 20000))::text, n) AS born,
       pg_temp.untidy(pg_temp.draw('n' || truth, 90) || ' '
                      || pg_temp.word('s' || pg_temp.draw('s' || truth, 200)) || ' road', n) AS street,
       pg_temp.untidy(pg_temp.word('t' || pg_temp.draw('t' || truth, 25)), n) AS town
FROM generate_series(1, 1500) AS n, LATERAL (SELECT n % 1000) AS its (truth);
