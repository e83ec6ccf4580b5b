# The real worker finishes deferred work unasked, and gets in nobody's way.
use strict;
use warnings;

use PostgreSQL::Test::Cluster;
use Test::More;

my $node = PostgreSQL::Test::Cluster->new('worker');
$node->init(extra => ['--encoding=UTF8', '--no-locale']);
$node->append_conf('postgresql.conf', 'max_prepared_transactions = 1');
$node->start;

sub defer {
    my ($database, $email, $setting) = @_;
    my $calls = join q{},
      map { qq{SELECT unirust_ingest('person', 'crm', '$email$_', '{"email": "$email"}');} } 1 .. 6;
    return ($node->psql($database, "SET unirust.linking = deferred; $setting $calls"))[2];
}

sub converges {
    my ($database, $email, $name) = @_;
    return ok($node->poll_query_until($database,
            "SELECT count(DISTINCT entity_id) = 1 AND count(DISTINCT shard) > 1
             FROM unirust_records WHERE uid LIKE '$email%'"), "$name, in $database");
}

my @databases = qw(one two);
for my $database (@databases) {
    $node->safe_psql('postgres', "CREATE DATABASE $database");
    $node->safe_psql($database,  q{CREATE EXTENSION unirust; SELECT unirust_add_key('e', '{email}')});
    defer($database, 'a', q{});
}
converges($_, 'a', 'converges without preloading') for @databases;

$node->safe_psql('one', <<'SQL');
BEGIN;
SELECT unirust_ingest('person', 'crm', 'open', '{"email": "a"}');
PREPARE TRANSACTION 'long';
SQL
$node->safe_psql('one', q{SELECT unirust_ingest('person', 'crm', 'a7', '{"email": "a"}')});
defer('one', 'b', q{});
converges('one', 'b', 'an open transaction holds back no writer and no other key');
is($node->safe_psql('one', 'SELECT count(pid), sum(queued_keys) FROM unirust_workers'),
    '1|1', 'the worker shows, with the key that is held back');
$node->safe_psql('one', q{COMMIT PREPARED 'long'});
converges('one', 'a', 'that key follows its commit');

$node->safe_psql('two', <<'SQL');
CREATE FUNCTION fussy(text) RETURNS text IMMUTABLE LANGUAGE plpgsql AS $$
BEGIN
    IF current_setting('application_name') = '' THEN RAISE 'not in the worker'; END IF;
    RETURN $1;
END $$;
SELECT unirust_set_attribute('email', 'fussy');
SQL
defer('two', 'g', q{});
ok($node->poll_query_until('two',
        q{SELECT failures > 1 AND last_error LIKE '%not in the worker' FROM unirust_workers}),
    'a failure is retried, and shows');
is($node->safe_psql('two', q{SELECT severity FROM unirust_diagnose() WHERE problem = 'stuck_work'}),
    'error', 'and is diagnosed');
$node->safe_psql('two',
    'CREATE OR REPLACE FUNCTION fussy(text) RETURNS text IMMUTABLE LANGUAGE sql RETURN $1');
converges('two', 'g', 'and passes once mended');

defer($_, 'c', 'SET unirust.auto_reconcile = off;') for @databases;
$node->append_conf('postgresql.conf', 'shared_preload_libraries = unirust');
$node->restart;
converges($_, 'c', 'resumes after a restart when preloaded') for @databases;

defer($_, 'd', q{}) for @databases;
is(scalar $node->psql('postgres', 'CREATE DATABASE three TEMPLATE one'), 0, 'use as a template');
is(scalar $node->psql('postgres', 'DROP DATABASE two'),                  0, 'DROP DATABASE');
defer('three', 'e', q{});
is(scalar $node->psql('three', 'DROP EXTENSION unirust'), 0, 'DROP EXTENSION');
ok($node->stop('fast'), 'a fast shutdown');

$node->append_conf('postgresql.conf', 'max_worker_processes = 0');
$node->start;
like(defer('one', 'f', q{}), qr/no background worker slot/, 'a lack of slots is reported');
is($node->safe_psql('one', 'SELECT state FROM unirust_workers'), 'not running', 'the work stays queued');

done_testing();
