" A session's key: sends with equal keys share a session. Key in
" src/channel/protocol/decision.rs has the three kinds. Only the backend makes a project's.

function! neopipe#session#key#of_window(source) abort
  return {'by': 'window', 'window': a:source.id}
endfunction

" The name is made printable, because only then does the backend spell it as we do.
function! neopipe#session#key#of_name(name) abort
  return {'by': 'name', 'name': neopipe#channel#request#bytes(strtrans(a:name)), 'language': ''}
endfunction

" Who shares the session with this key, in a few words.
function! neopipe#session#key#describe(key) abort
  if a:key.by ==# 'window'
    return 'nobody'
  elseif a:key.by ==# 'project'
    return 'project ' . strtrans(fnamemodify(neopipe#channel#request#text(a:key.project), ':~'))
  endif
  let l:language = a:key.language ==# '' ? '' : ' (' . a:key.language . ')'
  return 'name ' . neopipe#channel#request#text(a:key.name) . l:language
endfunction
