# Looks at values without running the user's code. So they are read through attr() and .subset2(),
# which call no method, and no promise is forced.

SHORT_TEXT <- 60L
SHORT_VECTOR <- 6L
# This file must parse in any locale.
TIMES <- rawToChar(as.raw(c(0xc3, 0x97)))
ELLIPSIS <- rawToChar(as.raw(c(0xe2, 0x80, 0xa6)))

# Stands for a value that could be had only by running code.
unknown <- function(type) structure(list(), class = type, is_unknown = TRUE)

# A package's functions and data are promises too, but only to load them.
peek <- function(name, environment) {
  if (bindingIsActive(name, environment)) return(unknown("active binding"))
  held <- .Internal(getVarsFromFrame(name, environment, FALSE))
  if (.Internal(typeof(held[[1L]])) == "promise") {
    code <- do.call(substitute, list(as.name(name), held))
    is_loading <- is.call(code) && identical(code[[1L]], quote(lazyLoadDBfetch))
    if (is.language(code) && !is_loading) return(unknown("promise"))
  } else if (identical(held[[1L]], quote(expr = ))) {
    return(unknown("missing argument"))
  }
  get(name, environment, inherits = FALSE)
}

home_of <- function(name, environment = globalenv()) {
  while (!identical(environment, emptyenv())) {
    if (exists(name, environment, inherits = FALSE)) return(environment)
    environment <- parent.env(environment)
  }
  stop("object '", name, "' not found")
}

is_frame <- function(x) is.list(x) && "data.frame" %in% oldClass(x)
dimensions <- function(x) {
  if (is_frame(x)) c(.row_names_info(x, 2L), size(x)) else attr(x, "dim", exact = TRUE)
}
size <- function(x) {
  if (is.environment(x)) length(ls(envir = x, sorted = FALSE)) else length(unclass(x))
}
is_table <- function(x) length(dimensions(x)) == 2L
type_of <- function(x) class(x)[[1L]]
members <- function(x) {
  if (is.environment(x)) ls(envir = x, all.names = TRUE) else attr(x, "names", exact = TRUE)
}

# "406 x 9" or "1000"; "" for a value that has no size.
shape <- function(x) {
  has_size <- (is.atomic(x) || is.list(x)) && !is.null(x) && is.null(attr(x, "is_unknown"))
  sizes <- if (length(dimensions(x))) dimensions(x) else if (has_size) size(x)
  paste(sprintf("%.0f", sizes), collapse = paste0(" ", TIMES, " "))
}

short_text <- function(text) {
  if (is.na(text)) return("NA")
  if (!validEnc(text)) text <- iconv(text, "UTF-8", "UTF-8", sub = "byte")
  start <- substr(text, 1L, SHORT_TEXT)
  shown <- utf8(encodeString(start, quote = '"'))
  if (start == text) shown else sub('"$', paste0(ELLIPSIS, '"'), shown, useBytes = TRUE)
}

# A few plain values as R would show them, or NULL.
literal <- function(x) {
  if (is.null(x)) return("NULL")
  if (!is.atomic(x) || length(dimensions(x)) || !size(x) %in% seq_len(SHORT_VECTOR)) return()
  words <- switch(
    paste(c("is", oldClass(x)), collapse = " "),
    "is" = vapply(x, switch(typeof(x), character = short_text, double = format.default, paste), ""),
    "is Date" = format.Date(x),
    "is POSIXct POSIXt" = format.POSIXct(x, usetz = TRUE),
    "is factor" = , "is ordered factor" = vapply(attr(x, "levels")[unclass(x)], short_text, "")
  )
  if (length(words) > 1L) words <- sprintf("c(%s)", paste(words, collapse = ", "))
  if (length(words)) unname(words)
}

signature <- function(f) {
  defaults <- vapply(formals(args(f)), function(code) paste(deparse(code), collapse = " "), "")
  equals <- ifelse(nzchar(defaults), " = ", "")
  sprintf("(%s)", paste0(names(defaults), equals, defaults, collapse = ", "))
}

short_value <- function(x) {
  text <- if (is.function(x)) signature(x) else literal(x)
  if (is.null(text)) shape(x) else text
}

type_and_shape <- function(x) trimws(paste(utf8(type_of(x)), shape(x)))

# The value of a parsed name, or of a chain of names.
resolve <- function(code) {
  if (!is.call(code)) return(peek(as.character(code), home_of(as.character(code))))
  operator <- as.character(code[[1L]])[[1L]]
  if (!operator %in% c("$", "[[", "@", "::", ":::")) stop("that is not a name")
  if (is.numeric(code[[3L]])) return(.subset2(resolve(code[[2L]]), code[[3L]]))
  name <- as.character(code[[3L]])
  if (operator == "@") return(attr(resolve(code[[2L]]), name, exact = TRUE))
  is_package <- startsWith(operator, ":")
  owner <- if (is_package) namespace(as.character(code[[2L]])) else resolve(code[[2L]])
  if (operator == "::" && !name %in% members(owner)) owner <- owner$.__NAMESPACE__.$lazydata
  if (!name %in% members(owner)) stop("'", name, "' not found in ", deparse(code[[2L]]))
  if (is.environment(owner)) peek(name, owner) else .subset2(owner, name)
}

# Loading a package would run its code, and change which methods later sends find.
namespace <- function(package) {
  if (!isNamespaceLoaded(package)) stop("the package ", package, " is not loaded")
  asNamespace(package)
}

parse_one <- function(text) {
  code <- parse(text = text, keep.source = FALSE)
  if (length(code) != 1L) stop("give one expression")
  code[[1L]]
}

# NULL where the text names nothing.
value_of <- function(chain) tryCatch(resolve(parse_one(chain)), error = function(no_such) NULL)
