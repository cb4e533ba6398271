# Completes names, members, keys and arguments.

MOST_ITEMS <- 1000L
KEYWORDS <- c("break", "else", "FALSE", "for", "function", "if", "Inf", "NA", "NaN", "next", "NULL",
              "repeat", "TRUE", "while")
# Perl patterns on bytes: a name, an index, a chain such as `a$b[[1]]@c` or `pkg::f`, and what
# stands between the first and the last part of a pipeline.
NAME <- "(?:`[^`\n]+`|[A-Za-z.\\x80-\\xff][\\w.\\x80-\\xff]*)"
INDEX <- "\\[\\[(?:\\d+|\"[^\"\n]*\"|'[^'\n]*')\\]\\]"
CHAIN <- paste0("(?<![\\w.$@:\\x80-\\xff])", NAME, "(?:(?:[$@]|:::?)", NAME, "|", INDEX, ")*")
PIPES <- "(?:\\|>|%>%)\\s*+(?:.*(?:\\|>|%>%)\\s*+)*"

# Those of `names` that go on from `prefix`, as JSON. `describe` gives their kinds and details.
matching <- function(names, prefix, describe, spell = backticked) {
  names <- as.character(names[!is.na(names) & nzchar(names) & validEnc(as.character(names))])
  start <- sub("^`", "", prefix)
  is_hidden <- startsWith(names, ".") & !startsWith(start, ".")
  names <- unique(names[startsWith(utf8(names), start) & !is_hidden])
  names <- names[seq_len(min(length(names), MOST_ITEMS))]
  facts <- vapply(names, describe, c("", ""))
  objects(word = quoted(spell(names)), kind = quoted(facts[1L, ]), detail = quoted(facts[2L, ]))
}

describe_as <- function(kind) function(name) c(kind, "")
describe_value <- function(x, kind) c(if (is.function(x)) "function" else kind, type_of(x))

member_items <- function(owner, prefix, ...) {
  kind <- if (is_frame(owner)) "column" else "key"
  matching(members(owner), prefix, ..., describe = function(name) {
    describe_value(if (is.environment(owner)) peek(name, owner) else .subset2(owner, name), kind)
  })
}

# The calls that are open at the end of the text, innermost first: each one's name, and the names
# that stand before it or first in it. One of those may be a frame whose columns are in scope.
open_calls <- function(text) {
  strings <- "\"(?:\\\\.|[^\"\\\\])*\"|'(?:\\\\.|[^'\\\\])*'|#.*"
  text <- gsub(paste0("`[^`]*`(*SKIP)(*F)|", strings), "", text, perl = TRUE, useBytes = TRUE)
  bytes <- charToRaw(text)
  change <- (bytes %in% charToRaw("([{")) - (bytes %in% charToRaw(")]}"))
  depth <- cumsum(change)
  lapply(rev(which(change > 0L & depth <= rev(cummin(rev(depth))))), function(at) {
    before <- rawToChar(bytes[seq_len(at - 1L)])
    name <- groups(paste0("(", CHAIN, ")\\z"), before)
    first <- groups(paste0("^\\s*(", CHAIN, ")\\s*,"), rawToChar(bytes[-seq_len(at)]))
    piped <- groups(paste0("(", CHAIN, ")\\s*", PIPES, CHAIN, "\\z"), before)
    list(name = name, frames = c(name, first, piped))
  })
}

name_items <- function(before, prefix) {
  calls <- open_calls(before)
  called <- if (length(calls) && length(calls[[1L]]$name)) value_of(calls[[1L]]$name)
  can_be_argument <- is.function(called) && grepl("[(,]\\s*$", before, useBytes = TRUE)
  arguments <- if (can_be_argument) names(formals(args(called)))
  frames <- Filter(is_frame, lapply(unlist(lapply(calls, `[[`, "frames")), value_of))
  # An empty prefix would match thousands of the packages' names.
  places <- if (nzchar(prefix)) seq_along(search()) else 1L
  names <- unlist(lapply(places, function(place) ls(as.environment(place), all.names = TRUE)))
  names <- names[!startsWith(names, ".neopipe") & !names %in% KEYWORDS]
  with_equals <- function(names) sprintf("%s = ", backticked(names))
  c(matching(arguments, prefix, describe_as("argument"), with_equals),
    if (length(frames)) member_items(frames[[1L]], prefix),
    matching(names, prefix, function(name) describe_value(peek(name, home_of(name)), "variable")),
    if (nzchar(prefix)) matching(KEYWORDS, prefix, describe_as("keyword"), identity),
    if (nzchar(prefix)) matching(loadedNamespaces(), prefix, describe_as("module")))
}

complete <- function(text) {
  key <- groups(paste0("(", CHAIN, ")\\[(?:\\[|[^][\n]*,)?\\s*([\"'])([^\"'\n]*)\\z"), text)
  if (length(key)) {
    prefix <- key[[3L]]
    spell <- function(names) gsub(sprintf("([\\\\%s])", key[[2L]]), "\\\\\\1", names)
    items <- member_items(value_of(key[[1L]]), prefix, spell = spell)
    return(objects(prefix = quoted(prefix), items = json_array(items)))
  }
  last_line <- sub("(?s).*\n", "", text, perl = TRUE, useBytes = TRUE)
  has_open_tick <- sum(charToRaw(last_line) == charToRaw("`")) %% 2L == 1L
  word <- if (has_open_tick) "`[^`]*" else "[\\w.\\x80-\\xff]*"
  parts <- groups(paste0("(?s)^(.*?)(", word, ")\\z"), text)
  prefix <- parts[[2L]]
  access <- groups(paste0("(", CHAIN, ")?([$@]|:::?)\\z"), parts[[1L]])
  items <- switch(
    c(access[2L], "none")[[1L]],
    none = name_items(parts[[1L]], prefix),
    "$" = member_items(value_of(access[[1L]]), prefix),
    "@" = matching(setdiff(names(attributes(value_of(access[[1L]]))), "class"), prefix,
                   describe_as("attribute")),
    if (nzchar(access[[1L]]) && isNamespaceLoaded(access[[1L]])) package_items(access, prefix)
  )
  items <- items[seq_len(min(length(items), MOST_ITEMS))]
  objects(prefix = quoted(prefix), items = json_array(items))
}

package_items <- function(access, prefix) {
  package <- asNamespace(access[[1L]])
  if (access[[2L]] == ":::") return(member_items(package, prefix))
  c(matching(sort(getNamespaceExports(package)), prefix, function(name) {
    describe_value(peek(name, home_of(name, package)), "variable")
  }), matching(members(package$.__NAMESPACE__.$lazydata), prefix, describe_as("variable")))
}
