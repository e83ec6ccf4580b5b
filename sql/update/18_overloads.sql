CREATE DOMAIN unirust_internal.any_text AS text;
