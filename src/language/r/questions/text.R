# Text, as UTF-8 and as JSON.

# UTF-8 without a declared encoding, which R then pastes unchanged in any locale.
utf8 <- function(text) {
  is_latin1 <- Encoding(text) == "latin1" | l10n_info()$`Latin-1`
  text[is_latin1] <- enc2utf8(text[is_latin1])
  Encoding(text) <- "unknown"
  text
}

# Writes each of the bytes `codes` as sprintf() does with `format`. The first is the escape itself.
escape <- function(text, pattern, codes, format) {
  needs <- which(grepl(pattern, text, perl = TRUE, useBytes = TRUE))
  if (!length(needs)) return(text)
  part <- text[needs]
  for (code in codes) {
    byte <- rawToChar(as.raw(code))
    part <- gsub(byte, sprintf(format, code), part, fixed = TRUE, useBytes = TRUE)
  }
  Encoding(part) <- "unknown"
  text[needs] <- part
  text
}

quoted <- function(text) {
  text <- utf8(iconv(utf8(text), "UTF-8", "UTF-8", sub = "byte"))
  sprintf('"%s"', escape(text, '[\\\\"\\x01-\\x1f]', c(92L, 34L, 1:31), "\\u%04x"))
}

# JSON objects, one for each element of the arguments, which are JSON already. NULL is left out.
objects <- function(...) {
  fields <- Filter(Negate(is.null), list(...))
  pairs <- Map(function(key, values) sprintf('"%s":%s', key, values), names(fields), fields)
  sprintf("{%s}", do.call(paste, c(unname(pairs), sep = ",")))
}

json_array <- function(items) paste0("[", paste(items, collapse = ","), "]")

# The groups of the pattern's first match, or NULL.
groups <- function(pattern, text) {
  found <- regmatches(text, regexec(pattern, text, perl = TRUE, useBytes = TRUE))[[1L]]
  if (length(found)) utf8(found[-1L])
}

backticked <- function(names) {
  is_plain <- suppressWarnings(make.names(names)) == names
  names[!is_plain] <- sprintf("`%s`", gsub("([`\\\\])", "\\\\\\1", names[!is_plain]))
  names
}
