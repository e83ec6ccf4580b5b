# Rights by type hold in other sessions, on a standby and after a restore, and fail closed.
use strict;
use warnings;

use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $primary = PostgreSQL::Test::Cluster->new('tenants_primary');
$primary->init(allows_streaming => 1, extra => ['--encoding=UTF8', '--no-locale']);
$primary->start;
$primary->safe_psql('postgres', 'CREATE DATABASE store; CREATE ROLE tenant; CREATE ROLE whole');
$primary->safe_psql('store', <<'SQL');
CREATE EXTENSION unirust;
SELECT unirust_add_key('email', '{email}');
SELECT unirust_ingest(type, 'crm', '1', '{"email": "e"}') FROM unnest('{a,b,c}'::text[]) AS type;
SELECT unirust_grant('tenant', 'write', 'a'), unirust_grant('whole', 'read');
SQL

my $seen = <<'SQL';
SELECT (SELECT string_agg(DISTINCT entity_type, '') FROM unirust_records),
       (SELECT string_agg(entity_type, '') FROM unirust_query('{"email": "e"}'))
SQL

sub seen_by
{
    my ($node, $database, $role) = @_;
    return $node->safe_psql($database, "SET ROLE $role; $seen");
}

my $elsewhere = q{\! psql -Xq -o /dev/null -d "} . $primary->connstr('store') . '" -c';
is($primary->safe_psql('store', <<"SQL"), "a|a\nab|ab\nabc|abc\nab|ab\na|a",
SET ROLE tenant;
PREPARE seen AS $seen;
EXECUTE seen;
$elsewhere "SELECT unirust_grant('tenant', 'read', 'b')"
EXECUTE seen;
$elsewhere "GRANT whole TO tenant"
EXECUTE seen;
$elsewhere "REVOKE whole FROM tenant"
EXECUTE seen;
$elsewhere "SELECT unirust_revoke('tenant', 'b')"
EXECUTE seen;
SQL
    'an open session and its plans follow what another session grants');

$primary->safe_psql('store', <<'SQL');
SET ROLE tenant;
SET unirust.linking = deferred;
SELECT unirust_ingest('a', 'crm', '2', '{"email": "e"}');
SQL
ok($primary->poll_query_until('store', 'SELECT entities = 3 FROM unirust_stats'),
    "the worker links a tenant's records");

$primary->backup('copy');
my $standby = PostgreSQL::Test::Cluster->new('tenants_standby');
$standby->init_from_backup($primary, 'copy', has_streaming => 1);
$standby->start;
$primary->safe_psql('store', "SELECT unirust_grant('tenant', 'read', 'c')");
$primary->wait_for_catchup($standby);
is(seen_by($standby, 'store', 'tenant'), 'ac|ac', 'a standby follows the grants');
$standby->stop;

my $dump = $primary->backup_dir . '/dump';
$primary->command_ok(['pg_dump', '-Fc', '-f', $dump, 'store'], 'the store is dumped');
$primary->safe_psql('store', 'DROP EXTENSION unirust');
is($primary->safe_psql('store', "SELECT count(*) FROM pg_proc WHERE proname ~ '^has_type_(read|write)'"),
    0, 'the tokens go with the extension');

# The two roles swap their OIDs.
$primary->safe_psql('postgres', <<'SQL');
ALTER ROLE tenant RENAME TO swapping;
ALTER ROLE whole RENAME TO tenant;
ALTER ROLE swapping RENAME TO whole;
CREATE DATABASE restored;
CREATE DATABASE bare;
SQL
$primary->command_ok(['pg_restore', '--exit-on-error', '-d', 'restored', $dump], 'and restored');
is(seen_by($primary, 'restored', 'tenant'), 'ac|ac', 'a restored tenant has its types');
is(seen_by($primary, 'restored', 'whole'), 'abc|abc', 'a restored reader has them all');

$primary->command_ok(['pg_restore', '--exit-on-error', '--no-acl', '-d', 'bare', $dump],
    'and restored without rights');
$primary->safe_psql('bare', "SELECT unirust_grant('whole', 'read', 'b')");
is(seen_by($primary, 'bare', 'whole'), 'b|b', 'which gives nobody the types that were granted');

done_testing();
