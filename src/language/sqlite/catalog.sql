-- The user's tables and views, in the order in which a name is looked up.
select 1, schema, name, iif(type = 'view', 'view', 'table'), null, null from pragma_table_list
where type != 'shadow' and name not like 'sqlite!_%' escape '!'
order by schema != 'temp', schema != 'main', schema, name;
-- Before 3.37 that fails, and this gives those of the main database.
select 1, 'main', name, type, null, null from main.sqlite_master
where type in ('table', 'view') and name not like 'sqlite!_%' escape '!'
  and not exists (select 1 from pragma_pragma_list p where p.name = 'table_list')
order by name;
