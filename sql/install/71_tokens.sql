-- What a role was granted is stored as EXECUTE on functions, its tokens. So the server sees to
-- membership, renamed and dropped roles, dumps and standbys. src/store/rights.c reads them.

-- These say that the role has a level for every type, or that it has rights by type.
CREATE OR REPLACE FUNCTION unirust_internal.has_level_read() RETURNS text RETURN NULL;
CREATE OR REPLACE FUNCTION unirust_internal.has_level_write() RETURNS text RETURN NULL;
CREATE OR REPLACE FUNCTION unirust_internal.has_level_admin() RETURNS text RETURN NULL;
CREATE OR REPLACE FUNCTION unirust_internal.has_types() RETURNS text RETURN NULL;

-- A type has a token for reading and one for writing, while some role holds them. Each returns
-- the type's name.
CREATE OR REPLACE FUNCTION unirust_internal.type_token(entity_type text, level text) RETURNS text
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
    SELECT format('unirust_internal.has_type_%s_%s()', level,
                  left(encode(sha256(convert_to(entity_type, 'UTF8')), 'hex'), 48))
$$;

-- Those that the role itself was granted, as against those that it inherits. `kind` is level or type.
CREATE OR REPLACE FUNCTION unirust_internal.tokens_of(role oid, kind text)
RETURNS TABLE (token regprocedure, level text)
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
    SELECT oid, split_part(proname, '_', 3) FROM pg_proc
    WHERE pronamespace = 'unirust_internal'::regnamespace AND starts_with(proname, 'has_' || kind || '_')
      AND role IN (SELECT grantee FROM aclexplode(proacl) WHERE grantee <> proowner)
$$;

CREATE OR REPLACE FUNCTION unirust_internal.levels_of(role oid, kind text) RETURNS text[]
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
    SELECT ARRAY(SELECT DISTINCT level FROM unirust_internal.tokens_of(role, kind) ORDER BY 1)
$$;

-- The arguments of unirust_grant() that give each role what it has.
CREATE OR REPLACE FUNCTION unirust_internal.grants()
RETURNS TABLE (role text, level text, entity_type text)
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    highest regprocedure;
BEGIN
    FOR role, level, highest IN
        SELECT DISTINCT ON (grantee, subject) pg_get_userbyid(grantee), its_level, oid
        FROM pg_proc, aclexplode(proacl), split_part(proname, '_', 3) AS its_level,
             split_part(proname, '_', 4) AS subject
        WHERE pronamespace = 'unirust_internal'::regnamespace AND proname ~ '^has_(level|type)_'
          AND grantee NOT IN (0, proowner)
        ORDER BY grantee, subject, array_position('{admin,write,read}', its_level)
    LOOP
        EXECUTE 'SELECT ' || highest INTO entity_type;
        RETURN NEXT;
    END LOOP;
END $$;
