# What a session can count on: another schema, timeouts, flat memory, and the right version.
use strict;
use warnings;

use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = PostgreSQL::Test::Cluster->new('session');
$node->init(extra => ['--encoding=UTF8', '--no-locale']);
$node->append_conf('postgresql.conf', 'backtrace_functions = ProcessInterrupts');
$node->start;

for my $database (qw(timeouts churn)) {
    $node->safe_psql('postgres', "CREATE DATABASE $database");
    $node->safe_psql($database, q{CREATE EXTENSION unirust; SELECT unirust_add_key('email', '{email}')});
}

is($node->safe_psql('postgres', <<'SQL'), "\n1\n1\nYork", 'it works in another schema');
CREATE SCHEMA "my schema";
CREATE EXTENSION unirust SCHEMA "my schema";
SELECT '' FROM "my schema".unirust_add_key('email', '{email}');
SELECT "my schema".unirust_ingest('person', 'a', '1', '{"email": "e"}');
SELECT "my schema".unirust_ingest('person', 'b', '1', '{"email": "e", "city": "York"}');
SELECT attributes->>'city' FROM "my schema".unirust_golden_current;
SQL

$node->safe_psql('postgres', 'CREATE DATABASE latin ENCODING LATIN1 TEMPLATE template0');
like(($node->psql('latin', 'CREATE EXTENSION unirust'))[2],
    qr/needs a database in UTF8/, 'another encoding is refused');

my $rows = 'SELECT i AS uid, i AS email FROM generate_series(1, 30000) i';
$node->safe_psql('timeouts', <<"SQL");
SELECT unirust_ingest_query('$rows', 'person', 'bulk');
CREATE TABLE staff AS $rows;
CREATE TABLE batch AS SELECT jsonb_agg(jsonb_build_object(
    'entity_type', 'person', 'perspective', 'json', 'uid', uid)) AS records FROM staff;
SELECT unirust_add_key('zip', '{zip}', 'pair', min_conditions => 1);
SELECT unirust_add_condition('zip', 'n', 'exact');
SELECT unirust_ingest('pair', 'p', side, jsonb_build_object(
    'zip', 1, 'n', (SELECT '[0]' || jsonb_agg(side || uid) FROM staff)))
FROM unnest('{a,b}'::text[]) AS side;
SET unirust.auto_reconcile = off;
SET unirust.linking = deferred;
SELECT unirust_ingest_query('$rows', 'person', 'late');
SQL

# A call that ignored the timeout would get the same error on returning, so look where it stopped.
sub stops_inside_the_library {
    my ($call) = @_;
    for my $milliseconds (map { 5 * $_ } 1 .. 40) {
        my $logged = -s $node->logfile;
        my $status = $node->psql('timeouts',
            "LOAD 'unirust'; BEGIN; SET statement_timeout = $milliseconds; SELECT * FROM $call");
        return 1 if $status && slurp_file($node->logfile, $logged) =~ /statement timeout.*unirust[.]so/s;
    }
    return 0;
}

my $pair = q{unirust_entity_id('pair', 'p', 'a')};
for my $call (
    "unirust_ingest_query('$rows', 'person', 'more')",
    'batch, unirust_ingest(records)',
    q{unirust_attach_table('staff', 'person', 'uid')},
    'unirust_rebuild()', 'unirust_verify()', 'unirust_set_shards(3)', 'unirust_reconcile()',
    q{unirust_add_key('city', '{city}')},
    q{unirust_delete_perspective('bulk')},
    q{unirust_query('{"name": "x"}')},
    'unirust_key_report()', "unirust_golden_records WHERE entity_id = $pair",
    "unirust_conflicts WHERE entity_id = $pair",
    q{unirust_explain('pair', 'p', 'a', 'p', 'b')}, "unirust_graph($pair)", "unirust_timeline($pair)",
    q{unirust_normalize(repeat(U&'\FDFA', 300000))},
    q{unirust_similarity(repeat('ab', 5000), repeat('cd', 5000), 'damerau')})
{
    ok(stops_inside_the_library($call), "a timeout stops $call");
}

is($node->safe_psql('churn', <<'SQL'), 't', 'memory is flat over 100,000 calls');
CREATE PROCEDURE churn(calls int) LANGUAGE plpgsql AS $$
BEGIN
    FOR i IN 1..calls / 2 LOOP
        PERFORM unirust_golden(unirust_ingest('person', 'crm', (i % 500)::text,
                                              jsonb_build_object('email', i % 700)));
        IF i % 10 = 0 THEN COMMIT; END IF;
    END LOOP;
END $$;
CALL churn(2000);
SELECT sum(total_bytes) AS before FROM pg_backend_memory_contexts \gset
CALL churn(100000);
SELECT sum(total_bytes) < :before + 1000000 FROM pg_backend_memory_contexts;
SQL

# test/update has a real older extension, but needs the git history.
$node->safe_psql('churn', q{UPDATE pg_extension SET extversion = 'old' WHERE extname = 'unirust'});
for my $call ('TABLE unirust_records', q{SELECT unirust_ingest('person', 'crm', '1', '{}')}) {
    like(($node->psql('churn', $call))[2],
        qr/is[ ]version[ ]old\nHINT:\s+Run[ ]ALTER[ ]EXTENSION[ ]unirust[ ]UPDATE/x,
        "another version refuses $call");
}

done_testing();
