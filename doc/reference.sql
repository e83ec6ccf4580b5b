-- Writes reference.md from the catalog: make reference
\set QUIET on
\pset tuples_only on
\pset format unaligned
SET client_min_messages = warning;
CREATE EXTENSION IF NOT EXISTS unirust;
LOAD 'unirust';

CREATE FUNCTION pg_temp.shorten(sql text) RETURNS text
RETURN replace(replace(replace(regexp_replace(sql, '::[a-z]+( precision| with time zone)?(\[\])?', '', 'g'), ' DEFAULT ', ' = '),
                       'timestamp with time zone', 'timestamptz'), 'double precision', 'float8');

SELECT '# SQL reference

`make reference` writes this page from the catalog. The [README](../README.md#manual) lists the
pages that explain each topic. A level includes those before it: `read`, `write`, `admin`.';

SELECT format(E'\n## Functions that need `%s`\n\n| function | returns | effect |\n|---|---|---|\n%s',
              level, string_agg(format('| `%s(%s)` | `%s` | %s |', proname,
                                       pg_temp.shorten(pg_get_function_arguments(oid)),
                                       pg_temp.shorten(pg_get_function_result(oid)),
                                       obj_description(oid, 'pg_proc')),
                                E'\n' ORDER BY proname, pronargs))
FROM unirust_internal.privileges()
JOIN pg_proc ON oid = CASE privilege WHEN 'EXECUTE' THEN substr(object, 9)::regprocedure END
WHERE proname LIKE 'unirust\_%'
  AND pg_get_function_arguments(oid) !~ 'anyelement|any_text' -- the copies for drivers
GROUP BY level ORDER BY array_position('{read,write,admin}', level);

SELECT E'\n## Views, which need `read`\n\n| view | columns | shows |\n|---|---|---|';
SELECT format('| `%s` | `%s` | %s |', relname,
              string_agg(attname || ' ' || pg_temp.shorten(format_type(atttypid, NULL)), ', '
                         ORDER BY attnum),
              obj_description(oid, 'pg_class'))
FROM pg_class JOIN pg_attribute ON attrelid = oid
WHERE relname LIKE 'unirust\_%' GROUP BY oid, relname ORDER BY relname;

SELECT E'\n## Settings\n\n| setting | default | set by | effect |\n|---|---|---|---|';
SELECT format('| `%s` | `%s` | %s | %s |', name, concat(boot_val, unit),
              CASE context WHEN 'user' THEN 'anyone' ELSE '`postgresql.conf`' END,
              concat_ws(' ', short_desc, extra_desc,
                        'One of `' || array_to_string(enumvals, '`, `') || '`.'))
FROM pg_settings WHERE name LIKE 'unirust.%' ORDER BY name;
