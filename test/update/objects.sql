-- Each fact about the extension's objects and its shards, as a line that has no OID in it.
WITH extension AS (
    SELECT * FROM pg_extension WHERE extname = 'unirust'
), member AS (
    SELECT classid, objid FROM pg_depend, extension
    WHERE (refclassid, refobjid, deptype) = ('pg_extension'::regclass, extension.oid, 'e')
    UNION
    SELECT tableoid, oid FROM pg_class WHERE relnamespace = 'unirust_internal'::regnamespace
), fact (classid, objid, fact) AS (
    SELECT classid, objid, concat('comment ', obj_description(objid, classid::regclass::name))
    FROM member
    UNION ALL
    SELECT classid, oid, pg_get_functiondef(oid) FROM pg_proc JOIN member ON objid = oid
    UNION ALL
    SELECT classid, oid,
           concat_ws(' ', relkind, relpersistence, relreplident, relrowsecurity, reloptions,
                     pg_get_viewdef(oid), pg_get_indexdef(oid), pg_get_partkeydef(oid),
                     pg_get_expr(relpartbound, oid))
    FROM pg_class JOIN member ON objid = oid
    UNION ALL
    SELECT 'pg_class'::regclass, attrelid,
           concat_ws(' ', 'column', attnum, attname, format_type(atttypid, atttypmod), attnotnull,
                     attcollation::regcollation, attstorage, pg_get_expr(adbin, adrelid),
                     col_description(attrelid, attnum))
    FROM pg_attribute LEFT JOIN pg_attrdef ON (adrelid, adnum) = (attrelid, attnum) WHERE attnum > 0
    UNION ALL
    SELECT 'pg_class'::regclass, conrelid, pg_get_constraintdef(oid) FROM pg_constraint
    UNION ALL
    SELECT 'pg_class'::regclass, tgrelid, pg_get_triggerdef(oid) FROM pg_trigger
    WHERE NOT tgisinternal
    UNION ALL
    SELECT 'pg_class'::regclass, seqrelid, (to_jsonb(s) - 'seqrelid')::text FROM pg_sequence AS s
    UNION ALL
    SELECT tableoid, oid, concat_ws(' ', evtevent, evtfoid::regproc, evtenabled, evttags)
    FROM pg_event_trigger
    UNION ALL
    SELECT 'pg_class'::regclass, relation, 'dumped ' || condition
    FROM extension, unnest(extconfig, extcondition) AS dumped (relation, condition)
    UNION ALL
    SELECT tableoid, oid, 'grant ' || unnest(coalesce(proacl, acldefault('f', proowner)))::text
    FROM pg_proc
    UNION ALL
    SELECT tableoid, oid, 'grant ' || unnest(relacl)::text FROM pg_class
    UNION ALL
    SELECT tableoid, oid, 'grant ' || unnest(nspacl)::text FROM pg_namespace
    UNION ALL
    -- pg_dump leaves these out.
    SELECT classoid, objoid, 'initial grant ' || unnest(initprivs)::text FROM pg_init_privs
)
SELECT pg_describe_object(classid, objid, 0) || ': ' || fact
FROM member JOIN fact USING (classid, objid)
