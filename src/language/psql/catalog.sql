-- Each column of the user's tables and views, in the form that `Reply::add_to_catalog` takes.
select pg_catalog.pg_table_is_visible(c.oid)::int,
  case when c.relpersistence = 't' then 'pg_temp' else n.nspname end,
  c.relname,
  case c.relkind when 'v' then 'view' when 'm' then 'materialized view' else 'table' end,
  a.attname,
  pg_catalog.format_type(a.atttypid, a.atttypmod)
from pg_catalog.pg_class c
join pg_catalog.pg_namespace n on n.oid = c.relnamespace
left join pg_catalog.pg_attribute a on a.attrelid = c.oid and a.attnum > 0 and not a.attisdropped
where c.relkind in ('r', 'p', 'f', 'v', 'm')
  and n.nspname not in ('pg_catalog', 'information_schema')
  and not pg_catalog.pg_is_other_temp_schema(n.oid)
order by 1 desc, 2, 3, a.attnum
