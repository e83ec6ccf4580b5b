# Transactions that overlap on an attached table. Each permutation ends with what its records hold.

setup
{
    SET client_min_messages = error;
    CREATE TABLE people (id int PRIMARY KEY, email text);
    CREATE TABLE phones (id int, phone text);
    CREATE TABLE history (id int PRIMARY KEY, email text);
    CREATE TABLE later (id int PRIMARY KEY, email text);
    CREATE TABLE region (id int, email text);
    CREATE TABLE north () INHERITS (region);
    CREATE TABLE south () INHERITS (region);
    DO $$ BEGIN
        PERFORM unirust_reset(true);
        PERFORM unirust_attach_table('people', 'person', 'id');
        PERFORM unirust_attach_table('phones', 'person', 'id');
        PERFORM unirust_attach_table('history', 'person', 'id', keep_history => true);
        PERFORM unirust_attach_table('region', 'person', 'id');
    END $$;
}

teardown { DROP TABLE people, phones, history, later, region CASCADE; }

session a
step a_rc { BEGIN ISOLATION LEVEL READ COMMITTED; DO $$ BEGIN PERFORM 1; END $$; }
step a_rr { BEGIN ISOLATION LEVEL REPEATABLE READ; DO $$ BEGIN PERFORM 1; END $$; }
step a_insert { INSERT INTO people VALUES (1, 'e'); }
step a_phone { INSERT INTO phones VALUES (1, 'a'); }
step a_third { UPDATE history SET email = 'third'; }
step a_rename { ALTER TABLE later RENAME id TO number; }
step a_other { ALTER TABLE people ADD note text; CREATE TABLE other (); DROP TABLE other; }
step a_town { CREATE TABLE york () INHERITS (north); }
step a_commit { COMMIT; }

session b
step b_begin { BEGIN; }
step b_insert { INSERT INTO people VALUES (1, 'e'); }
step b_delete { DELETE FROM people; }
step b_phone { INSERT INTO phones VALUES (1, 'b'); }
step b_first { INSERT INTO history VALUES (1, 'first'); }
step b_second { UPDATE history SET email = 'second'; }
step b_attach { DO $$ BEGIN PERFORM unirust_attach_table('later', 'person', 'id'); END $$; }
step b_later { INSERT INTO later VALUES (1, 'e'); }
step b_town { CREATE TABLE bath () INHERITS (south); }
step b_towns { INSERT INTO york VALUES (1, 'n'); INSERT INTO bath VALUES (2, 's'); }
step b_commit { COMMIT; }
step b_show { SELECT string_agg(value, ' ' ORDER BY lower(valid), value) AS held FROM unirust_descriptors; }

# Two rows of one uid, each unseen by the other's writer: the second waits, and both are kept.
permutation b_begin b_phone a_rc a_phone b_commit a_commit b_show
permutation b_begin b_phone a_rr a_phone b_commit a_commit b_show

# A snapshot that still shows a deleted record must not leave the new row without one.
permutation b_insert a_rr b_delete a_insert a_commit b_show

# A transaction that began first and wrote last comes last in the history.
permutation a_rc b_first b_second a_third a_commit b_show

# A snapshot that misses an attachment cannot alter the table.
permutation a_rr b_attach a_rename a_commit b_later b_show

# It can alter other tables, attached or not.
permutation a_rr b_attach a_other a_commit b_later b_show

# Two children that are added at once are both followed.
permutation b_begin b_town a_rc a_town b_commit a_commit b_towns b_show
