" Marks for results that no send made, such as a notebook's saved outputs.

let s:OWNER = 'saved'

" Marks lines of {buffer}, in place of the marks that they have. {language} is
" the name of the one that printed the results, or ''. An entry has
"
" first, last  the lines of its code
" lines        its text; a figure is a line that holds the path of its file
" failed       whether it is an error
" colors       optional: an entry for each line, as src/render makes them
" figures      optional: {'path', 'width', 'height'} for each picture
" file, count  optional: a file, which stays the caller's, with .count lines of
"              text and then as many of colours or none. .lines is then its end.
function! neopipe#session#saved#keep(buffer, language, entries) abort
  let l:marks = []
  for l:entry in a:entries
    let l:mark = neopipe#view#inline#add(s:OWNER, a:buffer, l:entry.first, l:entry.last)
    if !empty(l:mark)
      let l:mark.make_send = function('s:Send', [l:entry, a:language])
      let l:Caption = function('s:Caption', [l:entry, a:language])
      call neopipe#view#inline#finish_later(l:mark, l:Caption, l:entry.failed)
      call add(l:marks, l:mark)
    endif
  endfor
  call neopipe#view#inline#refresh(l:marks)
endfunction

" Removes all marks, saved or not, that reach into these lines.
function! neopipe#session#saved#forget(buffer, first, last) abort
  let l:marks = neopipe#view#inline#within(a:buffer, a:first, a:last)
  call map(l:marks, 'neopipe#view#inline#remove(v:val)')
endfunction

function! s:Caption(entry, language) abort
  let l:paths = map(copy(get(a:entry, 'figures', [])), 'v:val.path')
  let l:lines = neopipe#view#caption#sample(a:entry.lines)
  call map(l:lines, 'index(l:paths, v:val) < 0 ? v:val : "[figure]"')
  if !a:entry.failed
    return neopipe#view#caption#success(l:lines, get(a:entry, 'count', len(a:entry.lines)), '')
  endif
  let l:languages = get(neopipe#channel#backend#current(), 'languages', {})
  return neopipe#view#caption#failure(l:lines, 'failed', get(l:languages, a:language, {}))
endfunction

" A finished send of the current buffer's lines that stands for an entry, so that
" the commands which act on a result need not know of saved ones.
function! s:Send(entry, language, first, last) abort
  let l:send = neopipe#session#send#new(neopipe#session#options#for_run(), a:first, a:last)
  call extend(l:send, {'label': 'saved output', 'backend': neopipe#session#dispatch#backend()})
  let l:send.options.npipe_type = 'auto'
  call extend(l:send.result, {'state': 'done', 'code': a:entry.failed ? 1 : 0})
  call extend(l:send.result, {'language': a:language, 'figures': get(a:entry, 'figures', [])})
  let l:send.result.kept = neopipe#session#kept#borrowed([s:Piece(a:entry)])
  return l:send
endfunction

function! s:Piece(entry) abort
  if !has_key(a:entry, 'file')
    return neopipe#session#kept#piece(a:entry.lines, get(a:entry, 'colors', []))
  endif
  let l:piece = {'folder': fnamemodify(a:entry.file, ':h'), 'file': fnamemodify(a:entry.file, ':t')}
  call extend(l:piece, {'count': a:entry.count, 'bytes': getfsize(a:entry.file)})
  return extend(l:piece, {'replaces': 0, 'readable': 0})
endfunction
