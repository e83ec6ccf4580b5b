# Unusual states of the server: another version installed, damaged pages, no caches, old snapshots.
use strict;
use warnings;

use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = PostgreSQL::Test::Cluster->new('server');
$node->init(extra => ['--encoding=UTF8', '--no-locale']);
$node->start;
my $version = $node->safe_psql('postgres', 'SHOW server_version_num');

sub run { my ($sql) = @_; return $node->safe_psql('postgres', $sql) }

run(<<'SQL');
CREATE EXTENSION unirust;
SELECT unirust_add_key('email', '{email}'), unirust_set_shards(1);
SELECT unirust_ingest_query('SELECT i AS uid, i AS email FROM generate_series(1, 3000) i', 'person', 'crm');
SQL

SKIP: {
    skip 'the server has no assertions', 1 if run('SHOW debug_assertions') eq 'off';
    is(run('SET debug_discard_caches = 1; SELECT unirust_current_id(1)'), 1, 'it works with no caches');
}

my $leaf_start = 8192;
my %damage = (
    'zeroes' => [0, "\0" x 8192],
    'a wrong special area' => [16, pack 'S', 8192],
    'line pointers that leave the page' => [24, pack('L', 0x7FF8 | 1 << 15 | 16 << 17) x 300]);
for my $kind (sort keys %damage) {
    my ($offset, $bytes) = @{ $damage{$kind} };
    my $index = run(q{SELECT pg_relation_filepath('unirust_internal.entity_0_entity_id_idx')});
    $node->stop;
    open my $file, '+<:raw', $node->data_dir . "/$index" or BAIL_OUT("cannot open $index");
    seek $file, $leaf_start + $offset, 0;
    print {$file} $bytes;
    close $file or BAIL_OUT("cannot write $index");
    $node->start;
    like(($node->psql('postgres', "SET ignore_checksum_failure = on; $_"))[2], qr/ERROR: .*index "entity_0_entity_id_idx" contains/,
        "a leaf with $kind is an error")
      for 'SELECT unirust_current_id(1)', q{SELECT unirust_ingest('person', 'web', '1', '{"email": 1}')};
    run('REINDEX INDEX unirust_internal.entity_0_entity_id_idx');
}

# A shortcut leaves no trace, but the server's own search marks a dead entry, and then skips it.
sub entries_read_for_a_deleted_entity {
    my ($uid, $settings) = @_;
    my $id = run("SELECT unirust_entity_id('person', 'crm', '$uid')");
    run("SELECT unirust_delete('person', 'crm', '$uid')");
    return run(<<"SQL");
$settings
BEGIN;
SELECT count(unirust_current_id($id + 0 * i)) AS none FROM generate_series(1, 10) i \\gset
SELECT pg_stat_get_xact_tuples_returned('unirust_internal.entity_0_entity_id_idx'::regclass);
SQL
}

$node->append_conf('postgresql.conf', 'autovacuum = off');
$node->restart;
is(entries_read_for_a_deleted_entity(1, q{}), 10, 'the shortcuts are on by default');
is(entries_read_for_a_deleted_entity(2, 'SET unirust.index_shortcuts = off;'), 1, 'the setting turns them off');
SKIP: {
    skip 'there is no old_snapshot_threshold', 1 if $version >= 170_000;
    $node->append_conf('postgresql.conf', 'old_snapshot_threshold = 1min');
    $node->restart;
    is(entries_read_for_a_deleted_entity(3, q{}), 1, 'and so does old_snapshot_threshold');
}

# The tests' server is a private copy, so a script can be added to it.
my $installed = run(q{SELECT extversion FROM pg_extension WHERE extname = 'unirust'});
my $script = run(q{SELECT setting FROM pg_config WHERE name = 'SHAREDIR'}) . "/extension/unirust--$installed--9.9.sql";
append_to_file($script, 'SELECT;');
my $connection = $node->connstr('postgres');
my (undef, $before, $error) = $node->psql('postgres', <<"SQL");
SELECT count(*) FROM unirust_query('{"email": 9}');
\\! psql -Xq -d "$connection" -c "ALTER EXTENSION unirust UPDATE TO '9.9'"
SELECT count(*) FROM unirust_query('{"email": 9}');
SQL
unlink $script;
like("$before $error", qr/^1 .*the extension is version 9\.9/s, 'a session with the old library is refused after an update');

done_testing();
