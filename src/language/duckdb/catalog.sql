-- Each column of the user's tables and views, in the order in which a name is looked up.
select
  case when in_search_path(database_name, schema_name) then 2
    when database_name = current_database() then 1 else 0 end as implied,
  database_name, schema_name, table_name,
  if(table_oid in (select view_oid from duckdb_views()), 'view', 'table'),
  column_name, data_type
from duckdb_columns()
where not internal and table_name != 'neopipe_last_result'
order by implied desc, database_name != 'temp', database_name, schema_name, table_name, column_index;
