# A dump that leaves out attached tables restores, and the others are still followed.
use strict;
use warnings;

use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = PostgreSQL::Test::Cluster->new('partial_dump');
$node->init(extra => ['--encoding=UTF8', '--no-locale']);
$node->start;
$node->safe_psql('postgres', <<'SQL');
CREATE EXTENSION unirust;
SELECT unirust_add_key('email', '{email}');
CREATE SCHEMA "Far away";
CREATE TABLE kept (id int PRIMARY KEY, email text);
CREATE TABLE "Far away".staging (id int PRIMARY KEY, email text);
CREATE TABLE visit (id int PRIMARY KEY, email text) PARTITION BY LIST (id);
CREATE TABLE visit_old PARTITION OF visit FOR VALUES IN (1);
CREATE TABLE visit_new PARTITION OF visit DEFAULT;
SELECT unirust_attach_table(source, 'person', 'id')
FROM unnest('{kept, "\"Far away\".staging", visit}'::regclass[]) AS source;
INSERT INTO kept VALUES (1, 'a');
INSERT INTO "Far away".staging VALUES (1, 'a');
INSERT INTO visit VALUES (1, 'a');
CREATE TEMP TABLE gone_with_the_session () INHERITS (kept);
SQL

my $folder = PostgreSQL::Test::Utils::tempdir();
my %cases  = (
    no_table     => [['-T', '*.staging'],  'kept visit'],
    no_schema    => [['-N', '"Far away"'], 'kept visit'],
    no_partition => [['-T', 'visit_old'],  'kept staging visit']);
for my $case (sort keys %cases) {
    my ($options, $attached) = @{ $cases{$case} };
    $node->safe_psql('postgres', "CREATE DATABASE $case");
    $node->command_ok(['pg_dump', '-Fc', @{$options}, '-f', "$folder/$case", 'postgres'],
        "$case: dump");
    $node->command_ok(['pg_restore', '-e', '-j2', '-d', $case, "$folder/$case"], "$case: restore");
    is($node->safe_psql($case, <<'SQL'), "$attached\n5|1\n0", "$case: the rest is followed");
INSERT INTO kept VALUES (2, 'a');
INSERT INTO visit_new VALUES (2, 'a');
SELECT string_agg(perspective, ' ' ORDER BY perspective) FROM unirust_attachments;
SELECT records, entities FROM unirust_stats;
SELECT count(*) FROM unirust_verify();
SQL
}

is($node->safe_psql('no_partition', <<'SQL'), "\n2", 'a sync deletes the lost rows\' records');
SELECT unirust_sync_table('visit');
SELECT uid FROM unirust_records WHERE perspective = 'visit';
SQL

$node->command_ok(['pg_dump', '-t', '*.staging', '-f', "$folder/rest", 'postgres'], 'a table alone');
is($node->safe_psql('no_table', slurp_file("$folder/rest") . <<'SQL') =~ s/^\s+//r, '2', 'is attached again');
SELECT public.unirust_attach_table('"Far away".staging', 'person', 'id');
INSERT INTO "Far away".staging VALUES (2, 'a');
SELECT count(*) FROM public.unirust_records WHERE perspective = 'staging';
SQL

done_testing();
