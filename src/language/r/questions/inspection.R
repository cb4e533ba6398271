# Describes one value, or all of the user's variables.

# The help page of a name that comes from a package.
help_text <- function(code) {
  is_qualified <- is.call(code) && as.character(code[[1L]])[[1L]] %in% c("::", ":::")
  if (!is.name(code) && !is_qualified) return()
  name <- as.character(if (is_qualified) code[[3L]] else code)
  package <- if (is_qualified) as.character(code[[2L]]) else environmentName(home_of(name))
  package <- sub("^package:", "", package)
  if (!nzchar(package) || !isNamespaceLoaded(package)) return()
  page <- do.call(utils::help, list(name, package, help_type = "text"))
  if (!length(page)) return()
  lines <- utils::capture.output(
    tools::Rd2txt(utils:::.getHelpFile(page[[1L]]), options = list(underline_titles = FALSE))
  )
  paste(lines, collapse = "\n")
}

# The comments just above a function, and then its source.
source_text <- function(f) {
  reference <- attr(f, "srcref")
  if (is.null(reference)) return()
  above <- rev(attr(reference, "srcfile")$lines[seq_len(reference[[1L]] - 1L)])
  comments <- rev(above[cumsum(!grepl("^\\s*#", above)) == 0L])
  paste(c(sub("^\\s*#+'? ?", "", comments), if (length(comments)) "", as.character(reference)),
        collapse = "\n")
}

inspect <- function(x, code) {
  reference <- if (is.function(x)) attr(x, "srcref")
  file <- attr(reference, "srcfile")$filename
  has_file <- length(file) && nzchar(file)
  doc <- c(help_text(code), if (is.function(x)) source_text(x))
  objects(
    type = quoted(type_of(x)),
    value = if (!is.function(x)) quoted(short_value(x)),
    signature = if (is.function(x)) quoted(signature(x)),
    doc = if (length(doc)) quoted(doc[[1L]]),
    file = if (has_file) quoted(if (file.exists(file)) normalizePath(file) else file),
    line = if (has_file) sprintf("%d", reference[[1L]]),
    columns = if (is_frame(x)) column_list(unclass(x))
  )
}

column_list <- function(columns) {
  json_array(objects(name = quoted(as.character(names(columns))),
                     type = quoted(vapply(columns, type_of, ""))))
}

variables <- function() {
  names <- ls(globalenv())
  facts <- vapply(names, FUN.VALUE = character(3L), function(name) {
    value <- peek(name, globalenv())
    c(type_of(value), short_value(value), if (is_table(value)) "true" else "false")
  })
  objects(variables = json_array(objects(
    name = quoted(backticked(names)), type = quoted(facts[1L, ]), value = quoted(facts[2L, ]),
    is_table = facts[3L, ]
  )))
}
