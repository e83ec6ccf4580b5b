# After CREATE EXTENSION nobody needs to be a superuser, and the schema need not keep its name.
use strict;
use warnings;

use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = PostgreSQL::Test::Cluster->new('no_superuser');
$node->init(extra => ['--encoding=UTF8', '--no-locale']);
$node->append_conf('postgresql.conf', 'max_prepared_transactions = 1');
$node->start;
$node->safe_psql('postgres', <<'SQL');
CREATE ROLE installer SUPERUSER;
CREATE ROLE keeper LOGIN;
CREATE ROLE helper;
CREATE DATABASE owned OWNER keeper;
SQL
$node->safe_psql('owned', <<'SQL');
SET ROLE installer;
CREATE SCHEMA first_home;
CREATE EXTENSION unirust SCHEMA first_home;
ALTER SCHEMA first_home RENAME TO "New home";
RESET ROLE;
ALTER ROLE installer NOSUPERUSER;
ALTER DATABASE owned SET search_path = private, "New home";
SQL

sub as {
    my ($role, $sql) = @_;
    return $node->safe_psql('owned', "SET ROLE $role; $sql") =~ s/^\s+//r;
}

is(as('NONE', q{SELECT count(*) FROM pg_proc WHERE prosrc LIKE '%first\_home%'}),
    0, 'no function spells the schema in its body');
as('NONE', q{SELECT unirust_grant('keeper', 'admin')});

is(as('keeper', <<'SQL'), "1 2\n1\n1\n\n0", 'tables are attached, followed and detached');
CREATE SCHEMA private;
CREATE TABLE crm (id int PRIMARY KEY, email text) PARTITION BY LIST (id);
CREATE TABLE crm_1 PARTITION OF crm FOR VALUES IN (1);
SELECT unirust_add_key('email', '{email}'), unirust_attach_table('crm', 'person', 'id') \gset
CREATE TABLE crm_2 PARTITION OF crm FOR VALUES IN (2);
INSERT INTO crm_1 VALUES (1, 'a');
INSERT INTO crm_2 VALUES (2, 'a');
ALTER TABLE crm ADD rank int DEFAULT 1;
SELECT string_agg(uid, ' ' ORDER BY uid) FROM unirust_descriptors WHERE attribute = 'rank';
SELECT f1 FROM unirust_evaluate('SELECT *, 1 AS truth FROM unirust_records');
ALTER TABLE crm DETACH PARTITION crm_2;
SELECT records FROM unirust_stats;
SELECT unirust_detach_table('crm');
SELECT count(*) FROM pg_trigger WHERE tgname LIKE 'unirust%' AND tgrelid::regclass::text LIKE 'crm%';
SQL
is(as('keeper', <<'SQL'), 0, 'dropping a trigger detaches');
SELECT unirust_attach_table('crm', 'person', 'id');
DROP TRIGGER unirust_insert ON crm_1;
SELECT count(*) FROM unirust_attachments;
SQL

# An open writer of the same key value keeps the worker alive.
as('keeper', <<'SQL');
SELECT unirust_grant('helper', 'read');
BEGIN;
SELECT unirust_ingest('person', 'web', '1', '{"email": "b"}');
PREPARE TRANSACTION 'open';
SELECT unirust_ingest('person', 'web', '2', '{"email": "b"}');
SQL
ok($node->poll_query_until('owned', <<'SQL', "SET\nt"), 'a reader sees the worker');
SET ROLE helper;
SELECT pid > 0 AND state = 'idle' AND started_at < now() FROM unirust_workers
SQL
as('keeper', q{COMMIT PREPARED 'open'; SELECT unirust_reconcile()});

my $dump    = PostgreSQL::Test::Utils::tempdir() . '/dump';
my @dump    = ('pg_dump', '-U', 'keeper', '-Fc', '-f', $dump);
my $records = 'SELECT * FROM "New home".unirust_records ORDER BY perspective, uid';
as('keeper', q{SELECT unirust_set_shards(9)});
$node->command_ok([@dump, 'owned'], 'the owner of the database dumps it');
$node->safe_psql('postgres', 'CREATE DATABASE restored OWNER keeper');
$node->command_ok(['pg_restore', '-e', '-d', 'restored', $dump], 'that dump restores');
is($node->safe_psql('restored', $records), as('keeper', $records), 'with its records');
$node->command_ok([@dump, 'restored'], 'and can be dumped in turn');

my $rights = <<'SQL';
SELECT has_schema_privilege('unirust_internal', 'USAGE') OR bool_or(has_table_privilege(oid, 'SELECT'))
FROM pg_class WHERE relnamespace = 'unirust_internal'::regnamespace AND relkind IN ('r', 'p', 'S')
SQL
as('keeper', q{SELECT unirust_grant('helper', 'admin')});
is(as('helper', $rights), 'f', 'another administrator cannot read the tables');
as('helper', q{SELECT unirust_grant('keeper', 'write')});
is(as('keeper', $rights), 'f', 'nor can the owner at a lower level');
as('helper', q{SELECT unirust_grant('keeper', 'admin'); SELECT unirust_revoke('keeper')});
is(as('keeper', $rights), 'f', 'or with none');

done_testing();
