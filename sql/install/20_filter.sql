-- Every view of what has an entity type has may_read(entity_type) among its conditions, and
-- may_read(NULL) tells whether its reader sees every type. Neither is ever run, or needs a right:
-- the planner replaces them. See src/report/view_rights.c. Keep them out of EXISTS, whose
-- conditions the planner may simplify as if they were the outer query's.
CREATE OR REPLACE FUNCTION unirust_internal.plan_may_read(internal) RETURNS internal
LANGUAGE c STABLE STRICT AS 'MODULE_PATHNAME', 'unirust_plan_may_read';

CREATE OR REPLACE FUNCTION unirust_internal.may_read(entity_type text) RETURNS boolean
LANGUAGE c STABLE PARALLEL SAFE SUPPORT unirust_internal.plan_may_read
AS 'MODULE_PATHNAME', 'unirust_may_read';
