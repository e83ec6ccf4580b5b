# Every way of copying a database keeps the records, ids and rules, and ingest carries on.
use strict;
use warnings;

use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $primary = PostgreSQL::Test::Cluster->new('backup_primary');
$primary->init(allows_streaming => 'logical', extra => ['--encoding=UTF8', '--no-locale']);
$primary->append_conf('postgresql.conf',
    "unirust.auto_reconcile = off\nmax_prepared_transactions = 2\nwal_level = logical");
$primary->start;
$primary->safe_psql('postgres', <<'SQL');
CREATE EXTENSION unirust;
SELECT unirust_add_key('email', '{email}');
SELECT unirust_add_key('phone', '{phone}');
SELECT unirust_add_strong_identifier('ssn');
SELECT unirust_subscribe('copy');
SELECT unirust_ingest_query('SELECT i AS uid, i % 40 AS email FROM generate_series(1, 100) i',
                            'person', 'crm');
SELECT unirust_must_link('person', 'crm', '1', 'crm', '2');
CREATE TABLE staff (id int PRIMARY KEY, email text);
INSERT INTO staff VALUES (1, '7');
SELECT unirust_attach_table('staff', 'person', 'id');
SELECT unirust_set_shards(5);
SELECT unirust_set_audit('1 year'), unirust_create_golden_table('people', 'person'),
       unirust_create_golden_view('people_view', 'person', history => true);
SELECT unirust_pin('person', 'crm', '5', 'email', 'pinned'),
       unirust_reject('person', 'crm', '6', 'phone', '0');
SET unirust.linking = deferred;
SELECT unirust_ingest('person', 'web', 'late', '{"email": "9"}');
SQL

my $state = <<'SQL';
SELECT * FROM unirust_records ORDER BY perspective, uid;
SELECT * FROM unirust_entities ORDER BY entity_id;
SELECT i, unirust_current_id(i) FROM generate_series(1, 110) i;
SELECT unirust_ontology();
SELECT * FROM unirust_overrides;
SELECT * FROM unirust_stats;
SELECT * FROM unirust_golden_tables;
SELECT * FROM people ORDER BY entity_id;
SELECT *, unirust_golden_as_known(entity_id, at - interval '1 microsecond')
FROM unirust_history ORDER BY position;
SQL
my $original = $primary->safe_psql('postgres', $state);
is($primary->safe_psql('postgres', 'SELECT records, entities, pending_keys FROM unirust_stats'),
    '102|40|1', 'the original has work pending');

my $folder = PostgreSQL::Test::Utils::tempdir();
my %ways   = (
    plain    => [['-Fp'],        ['psql', '-Xq', '-vON_ERROR_STOP=1', '-f']],
    custom   => [['-Fc'],        ['pg_restore', '-e']],
    parallel => [['-Fd', '-j2'], ['pg_restore', '-e', '-j2']],
    single   => [['-Fc'],        ['pg_restore', '-1']]);
for my $way (sort keys %ways) {
    my ($dump,    $restore) = @{ $ways{$way} };
    my ($program, @options) = @{$restore};
    $primary->safe_psql('postgres', "CREATE DATABASE $way");
    $primary->command_ok(['pg_dump', @{$dump}, '-f', "$folder/$way", 'postgres'], "$way dump");
    $primary->command_ok([$program, '-d', $way, @options, "$folder/$way"],        "$way restore");
    is($primary->safe_psql($way, $state), $original, "$way: the same records, ids and rules");
    $primary->safe_psql($way, q{INSERT INTO staff VALUES (2, '9'); SELECT unirust_reconcile()});
    is($primary->safe_psql($way, <<'SQL'), '103|39|0|0|t', "$way: ingest and the feed carry on");
SELECT records, entities, pending_keys, (SELECT count(*) FROM unirust_verify()),
       (SELECT count(*) > 0 FROM unirust_poll('copy'))
FROM unirust_stats
SQL
    is($primary->safe_psql($way, <<'SQL'), '38|0|t', "$way: and the golden table and the audit");
SELECT (SELECT count(*) FROM people), (SELECT count(*) FROM (TABLE people_view EXCEPT TABLE people) d),
       EXISTS (SELECT FROM unirust_history WHERE kind = 'merged')
SQL
}

$primary->backup('base');
my $standby = PostgreSQL::Test::Cluster->new('backup_standby');
$standby->init_from_backup($primary, 'base', has_streaming => 1);
$standby->append_conf('postgresql.conf',
    "shared_preload_libraries = unirust\nunirust.auto_reconcile = on");
$standby->start;
my $reads = $state . <<'SQL';
SELECT * FROM unirust_descriptors ORDER BY perspective, uid;
SELECT * FROM unirust_golden_values ORDER BY 1, 3, 4;
SELECT * FROM unirust_golden_records ORDER BY 1;
SELECT * FROM unirust_golden_current ORDER BY 1;
SELECT * FROM unirust_conflicts ORDER BY 1, 3;
SELECT * FROM unirust_hot_keys;
SELECT shard, records, keys FROM unirust_shards;
SELECT * FROM unirust_query('{"email": "7"}');
SELECT unirust_golden(id), unirust_graph(id), unirust_timeline(id)
FROM unirust_entity_id('person', 'crm', '1') AS id;
SELECT * FROM unirust_explain('person', 'crm', '1', 'crm', '42');
SELECT * FROM unirust_key_report();
SELECT * FROM unirust_preview('{}') ORDER BY entity_ids;
SELECT * FROM unirust_diagnose() WHERE problem <> 'stuck_work';
SELECT * FROM unirust_verify() ORDER BY 1, 2;
SQL
is($standby->safe_psql('postgres', $reads), $primary->safe_psql('postgres', $reads),
    'a hot standby gives the same answers');
like(($standby->psql('postgres', q{SELECT unirust_ingest('person', 'a', '1', '{}')}))[2],
    qr/read-only/, 'and refuses writes');
$standby->promote;
ok($standby->poll_query_until('postgres',
        'SELECT pending_keys = 0 AND entities = 39 FROM unirust_stats'),
    'after promotion the worker finishes the pending work');

$primary->safe_psql('postgres', 'CREATE PUBLICATION everything FOR ALL TABLES');
$primary->safe_psql('postgres', <<'SQL');
BEGIN;
SELECT unirust_ingest('person', 'crm', 'new', '{"email": "3"}');
SELECT unirust_delete('person', 'crm', '4');
PREPARE TRANSACTION 'both';
SQL
my $count = q{SELECT string_agg(uid, ',') FROM unirust_records WHERE uid IN ('new', '4')};
is($primary->safe_psql('postgres', $count), '4', 'a prepared transaction is not seen');
$primary->restart;
$primary->safe_psql('postgres', q{COMMIT PREPARED 'both'; SELECT unirust_rebuild()});
is($primary->safe_psql('postgres', "$count; SELECT count(*) FROM unirust_verify()"),
    "new\n0", 'it commits after a restart, with every table published');

done_testing();
