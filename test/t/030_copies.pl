# A copy of the store, by a dump or by logical replication, is whole or is refused aloud.
use strict;
use warnings;

use IPC::Run;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = PostgreSQL::Test::Cluster->new('copies');
$node->init(allows_streaming => 'logical', extra => ['--encoding=UTF8', '--no-locale']);
$node->append_conf('postgresql.conf', "wal_level = logical\nallow_in_place_tablespaces = on");
$node->start;
my $dump = PostgreSQL::Test::Utils::tempdir() . '/dump';

sub run      { my ($database, $sql) = @_; return $node->safe_psql($database, $sql) }
sub error_of { my ($database, $sql) = @_; return ($node->psql($database, $sql))[2] }

sub load {
    my ($database, $count) = @_;
    return run($database, <<"SQL");
SELECT unirust_ingest_query('SELECT i AS uid, i % 40 AS email FROM generate_series(1, $count) i',
                            'person', 'crm')
SQL
}

run('postgres', <<'SQL');
CREATE EXTENSION unirust;
SELECT unirust_add_key('email', '{email}'), unirust_set_shards(2), unirust_subscribe('copy');
SQL

# The change holds its locks until the dump, which has its snapshot by then, waits for them.
for my $change ('unirust_set_shards(4)', 'unirust_reset()') {
    load('postgres', 100);
    my $changer = IPC::Run::start(['psql', '-Xq', '-d', $node->connstr('postgres'), '-c', <<"SQL"]);
DO \$\$ BEGIN
    PERFORM $change, pg_advisory_xact_lock(1);
    WHILE NOT EXISTS (SELECT FROM pg_locks WHERE NOT granted) LOOP PERFORM pg_sleep(0.05); END LOOP;
END \$\$
SQL
    $node->poll_query_until('postgres', q{SELECT count(*) = 1 FROM pg_locks WHERE locktype = 'advisory' AND objid = 1 AND classid = 0});
    $node->command_fails_like(['pg_dump', '-f', $dump, 'postgres'],
        qr/after this dump began/, "a dump that meets $change fails");
    $changer->finish;
}

load('postgres', 100);
my %partial = (
    ontology => qr/not the rules that/,
    record_3 => qr/lacks one of its shards/,
    '*_[0-9]'  => qr/none of its shards/,
    'record_*' => qr/lacks one of its shards/,
    key_0    => qr/lacks one of its shards/);
for my $table (sort keys %partial) {
    run('postgres', 'DROP DATABASE IF EXISTS partial; CREATE DATABASE partial');
    $node->command_ok(['pg_dump', '-Fc', '-T', "unirust_internal.$table", '-f', $dump, 'postgres'], "a dump without $table");
    $node->command_ok(['pg_restore', '-d', 'partial', $dump], 'restores');
    like(error_of('partial', $_), $partial{$table}, 'as a store that refuses work')
      for $table =~ /^[*]/ ? 'TABLE unirust_rules' : 'TABLE unirust_stats', q{SELECT unirust_ingest('person', 'web', '1', '{}')};
}
like(error_of('partial', 'SELECT unirust_rebuild()'), qr/records of shard 3 are missing/,
    'a rebuild does not hide lost records');

run('postgres', 'CREATE DATABASE cleaned');
$node->command_ok(['pg_dump', '-Fc', '-T', 'unirust_internal.number', '-f', $dump, 'postgres'], 'a dump without the sequence');
$node->command_ok(['pg_restore', '--clean', '--if-exists', '-d', 'cleaned', $dump], "--clean, time $_") for 1, 2;
my $stranger = <<'SQL';
SELECT unirust_ingest('person', 'web', 'stranger', '{"email": "new"}') AS id \gset
SELECT :id > max(entity_id), count(*), (SELECT count(*) FROM unirust_verify())
FROM unirust_records WHERE uid <> 'stranger';
SQL
is(run('cleaned', $stranger), 't|100|0', 'gives a whole store, which reuses no id');
run('cleaned', q{CREATE TABLE later (id int PRIMARY KEY); CREATE VIEW mine AS TABLE unirust_records});
$node->run_log(['pg_restore', '--clean', '--if-exists', '-d', 'cleaned', $dump]);
like(error_of('cleaned', 'TABLE unirust_rules'), qr/two sets of rules/,
    'a --clean that cannot drop the extension leaves a store that refuses work');

# A data-only restore, as the manual has it, of a store with an attached table.
run('postgres', <<'SQL');
CREATE DATABASE data_only;
CREATE TABLE staff (id int PRIMARY KEY, email text);
INSERT INTO staff VALUES (1, '7');
SELECT unirust_attach_table('staff', 'person', 'id');
SQL
$node->command_ok(['pg_dump', '-Fc', '-f', $dump, 'postgres'], 'a whole dump');
$node->command_ok(['pg_restore', '-e', $_, '-d', 'data_only', $dump], "restores $_") for '--schema-only', '--data-only';
is(run('data_only', 'SELECT records FROM unirust_stats'), 101, 'with all its records');
run('postgres', 'DROP TABLE staff');

# While the first write to a copy is open, others must not keep moving the sequences on.
my $writes = q{SELECT count(unirust_ingest('t', 'p', i::text, '{}')) FROM generate_series(1, 50) i};
my $connection = $node->connstr('data_only');
is(run('data_only', <<"SQL"), "t\n50\nt", 'a copy jumps ahead once');
BEGIN;
SELECT unirust_ingest('t', 'p', 'first', '{}') > 0;
\\! psql -XAt -d "$connection" -c "$writes"
SELECT unirust_ingest('t', 'p', 'last', '{}') - unirust_entity_id('t', 'p', 'first') < 100;
SQL

run('postgres', <<'SQL');
CREATE TABLESPACE big LOCATION '';
SELECT format('ALTER TABLE %s SET TABLESPACE big', relid) FROM pg_partition_tree('unirust_internal.record') \gexec
SELECT unirust_set_shards(5), unirust_reset();
SQL
is(run('postgres', <<'SQL'), 'record|5', 'shards stay in their tablespace');
SELECT left(relname, 6), count(*) FROM pg_class WHERE relispartition
AND reltablespace = (SELECT oid FROM pg_tablespace WHERE spcname = 'big') GROUP BY 1
SQL

# Logical replication, as the manual has it.
load('postgres', 100);
run('postgres', <<'SQL');
SELECT unirust_create_golden_table('people', 'person'), unirust_set_audit('1 day');
CREATE DATABASE subscriber;
CREATE PUBLICATION everything FOR ALL TABLES;
SELECT pg_create_logical_replication_slot('moving', 'pgoutput');
SQL
$node->command_ok(['pg_dump', '-Fc', '-s', '--no-publications', '-f', $dump, 'postgres'], 'a dump of the schema');
$node->command_ok(['pg_restore', '-e', '-d', 'subscriber', $dump], 'restores');
run('subscriber', sprintf 'CREATE SUBSCRIPTION moving CONNECTION $$%s$$ PUBLICATION everything WITH (create_slot = false)',
    $node->connstr('postgres'));
$node->poll_query_until('subscriber', q{SELECT bool_and(srsubstate = 'r') FROM pg_subscription_rel});

sub subscriber_agrees {
    my ($when) = @_;
    my $state = <<'SQL';
SELECT * FROM unirust_records ORDER BY perspective, uid;
SELECT * FROM unirust_golden_current ORDER BY entity_id;
SELECT unirust_ontology(), * FROM unirust_stats;
TABLE unirust_overrides;
SQL
    $node->wait_for_catchup('moving');
    return is(run('subscriber', $state), run('postgres', $state), "the subscriber agrees $when");
}

subscriber_agrees('after the first copy');
is(run('subscriber', "BEGIN; $stranger ROLLBACK"), 't|100|0', 'a trial write there gets a new id');
run('postgres', 'SELECT unirust_reset()');
subscriber_agrees('after a reset');
load('postgres', 50);
run('postgres', <<'SQL');
SELECT setval('unirust_internal.number', 50000), unirust_ingest('person', 'crm', 'late', '{}');
SELECT unirust_must_link('person', 'crm', '1', 'crm', '2'), unirust_add_key('phone', '{phone}');
SQL
my $retired = run('postgres', q{SELECT unirust_ingest('person', 'crm', 'gone', '{}')});
run('postgres', q{SELECT unirust_delete('person', 'crm', 'gone')});
subscriber_agrees('after writes, an override and a new rule');

# At a restart the launcher starts a worker in each database in turn, and comes to "last" last.
my $leave_work = <<'SQL';
SET unirust.auto_reconcile = off; SET unirust.linking = deferred;
SELECT unirust_ingest('person', 'crm', 'late', '{"email": 5}');
SQL
$node->poll_query_until('postgres', 'SELECT count(pid) = 0 FROM unirust_workers');
run('postgres', "ALTER DATABASE postgres SET unirust.auto_reconcile = off; CREATE DATABASE last; $leave_work");
run('last', "CREATE EXTENSION unirust; SELECT unirust_add_key('email', '{email}'); $leave_work");
$node->wait_for_catchup('moving');
$node->append_conf('postgresql.conf', 'shared_preload_libraries = unirust');
$node->restart;
$node->poll_query_until('last', 'SELECT pending_keys = 0 FROM unirust_stats') or BAIL_OUT('no worker ran');
is(run('subscriber', 'SELECT pending_keys FROM unirust_stats'), 1, 'its worker leaves pending work alone');
run('postgres', 'SELECT unirust_reconcile()');
subscriber_agrees('once the publisher has done that work');
my $followers = 'TABLE unirust_golden_tables; TABLE people ORDER BY 1; TABLE unirust_history ORDER BY position';
is(run('subscriber', $followers), run('postgres', $followers), 'as do its golden table and its audit');
like(error_of($_, 'SELECT unirust_set_shards(3)'), qr/during logical replication/, "resharding is refused in $_")
  for 'postgres', 'subscriber';

run('subscriber', 'DROP SUBSCRIPTION moving');
is(run('subscriber', $stranger), 't|51|0', 'after the cut-over a stranger gets a new id');
is(run('subscriber', <<"SQL"), "t|t\nt", 'as do an override and an event, and no retired id returns');
SELECT unirust_entity_id('person', 'web', 'stranger') > $retired,
       unirust_isolate('person', 'crm', '3') > (SELECT max(override_id) FROM unirust_overrides);
SELECT max(ordinality) FILTER (WHERE entity_id = $retired)
       < min(ordinality) FILTER (WHERE entity_id = unirust_entity_id('person', 'web', 'stranger'))
FROM unirust_poll('copy') WITH ORDINALITY;
SQL
is(run('subscriber', q{SELECT FROM unirust_reconcile(); SELECT count(*) FROM people WHERE email = 'new'}),
    1, 'and the golden table follows');

done_testing();
