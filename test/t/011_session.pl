# What a session can count on: another schema, timeouts, flat memory, and the README's example.
use strict;
use warnings;

use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = PostgreSQL::Test::Cluster->new('session');
$node->init(extra => ['--encoding=UTF8', '--no-locale']);
$node->start;

$node->safe_psql('postgres', "CREATE DATABASE $_") for qw(readme demo);
my ($sql, $shown) = slurp_file('README.md') =~ /```sql\n(.*?)```\s*```\n(.*?)```/s;
my ($golden) = $shown =~ /([{].*[}])/;
like($node->safe_psql('readme', $sql), qr/^1[|]\Q$golden\E\z/m, 'the README shows what it gives');
like($node->safe_psql('demo', slurp_file('doc/examples/demo.sql')),
    qr/billing:B-4,[ ]crm:17,[ ]support:901.*indirect[|]\d+[|]\d+[|]tax_id[|]2023-01-01/sx,
    'the demo merges three records and blocks the fourth');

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
$node->safe_psql('readme', "SELECT unirust_ingest_query('$rows', 'person', 'bulk')");
for my $call (
    "unirust_ingest_query('$rows', 'person', 'more')",
    'unirust_rebuild()', 'unirust_verify()', 'unirust_set_shards(3)',
    q{unirust_add_key('city', '{city}')},
    q{unirust_delete_perspective('bulk')},
    q{unirust_query('{"name": "x"}')})
{
    like(($node->psql('readme', "SET statement_timeout = 10; SELECT * FROM $call"))[2],
        qr/statement timeout/, "a timeout stops $call");
}

is($node->safe_psql('demo', <<'SQL'), 't', 'memory is flat over 100,000 calls');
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

done_testing();
