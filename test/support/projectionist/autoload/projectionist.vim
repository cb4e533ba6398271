" Stands in for projectionist, which has no package: b:projectionist holds the values.

function! projectionist#query_raw(key) abort
  return has_key(b:projectionist, a:key) ? [[b:projectionist[a:key], {'file': expand('%:p')}]] : []
endfunction
