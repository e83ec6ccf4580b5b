# The shortcuts into B-trees leave sound indexes, under racing writers, vacuum, replay and a crash.
use strict;
use warnings;

use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $primary = PostgreSQL::Test::Cluster->new('indexes_primary');
$primary->init(allows_streaming => 1, extra => ['--encoding=UTF8', '--no-locale', '--data-checksums']);

# Few buffers, so that remembered ones come to hold other pages.
$primary->append_conf('postgresql.conf', "shared_buffers = 2MB\nwal_keep_size = 2GB");
$primary->append_conf('postgresql.conf', 'unirust.crowded_rows = 0');
$primary->start;
$primary->backup('base');
my $standby = PostgreSQL::Test::Cluster->new('indexes_standby');
$standby->init_from_backup($primary, 'base', has_streaming => 1);
$standby->start;

# Writers meet on emails, and uids are long enough for a deep tree. Some are compressed in it.
$primary->safe_psql('postgres', <<'SQL');
CREATE EXTENSION unirust;
SELECT unirust_add_key('email', '{email}'), unirust_set_attribute('city', indexed => true);
SELECT unirust_set_shards(2);
CREATE SEQUENCE batch;
CREATE FUNCTION load() RETURNS bigint LANGUAGE sql AS $$
    SELECT inserted FROM unirust_ingest_query(format($query$
        SELECT CASE WHEN i %% 50 = 0 THEN repeat(md5(i::text), 30)
                    WHEN i %% 2 = 0 THEN md5(i::text) ELSE lpad(i::text, 200, '0') END AS uid,
               hashint8(i) %% 30000 AS email, i %% 7000 AS city,
               date '2020-01-01' AS valid_from, date '2021-01-01' + i::int AS valid_to
        FROM generate_series(%s, %1$s + 499) i$query$, 500 * nextval('batch')::bigint), 'person', 'p')
$$;
SQL

sub write_concurrently {
    my ($script, $transactions) = @_;
    return $primary->pgbench("-n -c4 -t$transactions", 0, [qr/actually processed/], [qr/^$/],
        'four writers', { "script_$transactions" => $script });
}

# Each row must be found through each index, in order. Where there is amcheck, it looks closer.
sub check_indexes {
    my ($node, $records, $when) = @_;
    my $indexes = $node->safe_psql('postgres', <<'SQL');
SELECT format('(SELECT ctid, * FROM %s WHERE %s) AS indexed', indrelid::regclass,
              coalesce(pg_get_expr(indpred, indrelid), 'true')),
       pg_get_indexdef(indexrelid, 1, true)
FROM pg_index
WHERE indrelid::regclass::text ~ '^unirust_internal.(.*_\d+|redirect)$'
SQL
    my @checks = map { sprintf <<'SQL', split /[|]/ } split /\n/, $indexes;
SET enable_seqscan = off; SET enable_bitmapscan = off; SET enable_sort = off; SET jit = off;
SELECT (SELECT count(*) FROM %1$s) - count(*)
       + count(*) FILTER (WHERE previous > value OR NOT EXISTS (
             SELECT FROM %1$s WHERE %2$s = value AND ctid::text = place OFFSET 0))
FROM (SELECT %2$s AS value, ctid::text AS place, lag(%2$s) OVER (ORDER BY %2$s) AS previous
      FROM %1$s) AS walk;
SQL
    is($node->safe_psql('postgres', join q{}, @checks), join("\n", (0) x 14), "indexes, $when");
    is($node->safe_psql('postgres', <<'SQL'), "$records|t|0", "entities, $when");
SELECT records, entities = (SELECT count(DISTINCT value) FROM unirust_descriptors
                            WHERE attribute = 'email'),
       (SELECT count(*) FROM unirust_verify())
FROM unirust_stats
SQL
    return;
}

sub settle {
    $primary->safe_psql('postgres', 'SELECT unirust_reconcile()');
    $primary->poll_query_until('postgres', 'SELECT pending_keys = 0 FROM unirust_stats')
      or BAIL_OUT('keys stay dirty');
    return;
}

write_concurrently('SELECT load()', 15);
settle();
check_indexes($primary, 30_000, 'after racing writers');

# Emptied pages are deleted, and then reused while writers hold guesses about them.
$primary->safe_psql('postgres', q{SELECT unirust_delete_perspective('p'); VACUUM; SELECT load()});
write_concurrently("SELECT load();\nVACUUM;", 5);

# Bulk work fills leaves whole: empty ones in a first load, and those with entries for a new key.
# Then it parts the entities and merges them again, which moves their records.
$primary->safe_psql('postgres', <<'SQL');
SET wal_consistency_checking = 'btree, generic'; SET maintenance_work_mem = '1MB';
SET unirust.bulk_load_rows = 1;
CREATE TABLE kept AS
SELECT uid, max(value) FILTER (WHERE attribute = 'email') AS email,
       max(value) FILTER (WHERE attribute = 'city') AS city,
       date '2020-01-01' AS valid_from, date '2021-01-01' AS valid_to
FROM unirust_descriptors GROUP BY uid;
SELECT unirust_reset();
SELECT unirust_ingest_query('TABLE kept', 'person', 'p');
SELECT unirust_add_key('both', '{email,city}');
SELECT unirust_drop_rule('email'), unirust_drop_rule('both');
SELECT unirust_add_key('email', '{email}'), unirust_add_key('both', '{email,city}');
SQL

# A first load that links nothing leaves room for the quarter of its records that a key then moves.
$primary->safe_psql('postgres', 'CREATE DATABASE unlinked');
my ($loaded, $merged) = split /\n/, $primary->safe_psql('unlinked', <<'SQL');
SET wal_consistency_checking = 'btree, generic'; SET unirust.bulk_load_rows = 1;
CREATE EXTENSION unirust;
CREATE VIEW used AS
SELECT pg_relation_size('unirust_internal.record_0_uid_perspective_entity_type_idx'::text);
DO $$ BEGIN
    PERFORM unirust_set_shards(1);
    PERFORM unirust_ingest_query('SELECT n AS uid, n - (n % 4 = 0)::int AS email
                                  FROM generate_series(1, 20000) AS n', 'person', 'p');
END $$;
TABLE used;
DO $$ BEGIN PERFORM unirust_add_key('email', '{email}'); END $$;
TABLE used;
SQL
cmp_ok($merged / $loaded, '<', 1.1, 'merging after a first load splits few leaves');

# Replay compares the pages that these change with their images.
$primary->safe_psql('postgres', 'SET wal_consistency_checking = btree; SELECT load(), load()');
settle();
$primary->wait_for_catchup($standby);
check_indexes($standby, 11_500, 'on the standby');
$primary->stop('immediate');
$primary->start;
check_indexes($primary, 11_500, 'after a crash');

# Its files lack the spare pages that nothing was written to.
$standby->promote;
$standby->safe_psql('postgres', 'SELECT load() FROM generate_series(1, 4)');
$standby->safe_psql('postgres', 'SELECT unirust_reconcile()');
check_indexes($standby, 13_500, 'once the standby is promoted');

cmp_ok($primary->safe_psql('postgres', 'SELECT count(extent) FROM unirust_internal.key'),
    '>', 1000, 'the partial index was in use');

SKIP: {
    skip 'amcheck is not installed', 1 if $primary->psql('postgres', 'CREATE EXTENSION amcheck');
    is($primary->safe_psql('postgres', <<'SQL'), '14', 'amcheck finds no fault');
SELECT count(bt_index_parent_check(indexrelid, true, true)::text) FROM pg_index
WHERE indrelid::regclass::text ~ '^unirust_internal.(.*_\d+|redirect)$'
SQL
}

done_testing();
