-- A regclass that reads as 0 where the table is missing, so that a dump without it can be restored.
CREATE TYPE unirust_internal.table_ref;
CREATE FUNCTION unirust_internal.table_ref_in(cstring) RETURNS unirust_internal.table_ref
LANGUAGE c STABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'unirust_table_ref_in';
CREATE FUNCTION unirust_internal.table_ref_out(unirust_internal.table_ref) RETURNS cstring
LANGUAGE internal STABLE STRICT PARALLEL SAFE AS 'regclassout';
CREATE TYPE unirust_internal.table_ref (
    INPUT = unirust_internal.table_ref_in, OUTPUT = unirust_internal.table_ref_out, LIKE = oid);

CREATE CAST (unirust_internal.table_ref AS oid) WITHOUT FUNCTION AS IMPLICIT;
CREATE CAST (unirust_internal.table_ref AS regclass) WITHOUT FUNCTION AS IMPLICIT;
CREATE CAST (regclass AS unirust_internal.table_ref) WITHOUT FUNCTION AS ASSIGNMENT;
