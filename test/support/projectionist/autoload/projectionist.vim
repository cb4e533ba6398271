" Stands in for projectionist, which has no package. b:projectionist holds the values, as if
" the pattern were *.EXTENSION.

let g:projectionist_transformations = {'uppercase': {text, _ -> toupper(text)}}

function! projectionist#query_raw(key) abort
  let l:expansions = {'file': expand('%:p'), 'match': expand('%:t:r'), 'project': getcwd()}
  return has_key(b:projectionist, a:key) ? [[b:projectionist[a:key], l:expansions]] : []
endfunction
