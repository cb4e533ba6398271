# Keeps data frames and matrices for the table window, and writes their rows.

RECORD_BYTES <- 65536L
# The open tables by their number, each a list of columns.
tables <- list()

# A list of vectors. A matrix or a frame inside a frame gives a column for each of its own.
columns_of <- function(x) {
  if (is_frame(x)) {
    columns <- lapply(unclass(x), function(column) {
      if (is_table(column)) columns_of(column) else list(column)
    })
    return(do.call(c, c(list(list()), columns)))
  }
  if (!is_frame(x) && isS4(x)) x <- as.matrix(x)
  columns <- lapply(seq_len(ncol(x)), function(index) unname(unclass(x)[, index]))
  names(columns) <- if (is.null(colnames(x))) sprintf("V%d", seq_along(columns)) else colnames(x)
  columns
}

open_table <- function(id, x) {
  if (!is_table(x)) stop("a value of class ", type_of(x), " is not a data frame or a matrix")
  has_labels <- if (is_frame(x)) .row_names_info(x) > 0L else !is.null(rownames(x))
  labels <- if (!has_labels) NULL else if (is_frame(x)) attr(x, "row.names") else rownames(x)
  tables[[id]] <<- c(if (has_labels) list(row = labels), columns_of(x))
  objects(columns = column_list(tables[[id]]), count = dimensions(x)[[1L]])
}

# 15 digits where they give the same number back, else 17. R's own reading of numbers is not
# exact, but a division of one exact double by another is.
number_cells <- function(x) {
  scale <- 10^pmin(pmax(14 - floor(log10(abs(x))), 0), 22)
  digits <- round(x * scale)
  is_short <- abs(digits) < 1e15 & digits / scale == x
  sprintf(c("#%.17g", "#%.15g")[1L + (is_short %in% TRUE)], x)
}

text_cells <- function(text) {
  text <- escape(utf8(text), "[%,;\\x01-\\x1f]", c(37L, 44L, 59L, 1:31), "%%%02X")
  is_broken <- !validUTF8(text)
  if (any(is_broken)) text[is_broken] <- escape(text[is_broken], "", 128:255, "%%%02X")
  paste0("'", text)
}

# A list column holds a value of any kind in each row.
any_cell <- function(x) {
  if (is.null(x)) return("~")
  if (is.raw(x)) return(paste0("x", paste(x, collapse = "")))
  if (is.atomic(x) && length(x) == 1L) return(cells(x))
  is_plain <- is.atomic(x) && !is_table(x)
  text_cells(if (is_plain) paste(x, collapse = ", ") else sprintf("<%s>", type_and_shape(x)))
}

# R cuts a fraction of a second off, so that .1 would become .099999.
time_text <- function(x) sub("\\.?0*$", "", format(x + 5e-7, "%Y-%m-%d %H:%M:%OS6"))

cells <- function(x) {
  if (inherits(x, "POSIXt")) x <- ifelse(is.na(x), NA_character_, time_text(as.POSIXct(x)))
  if (is.list(x)) return(vapply(unclass(x), any_cell, ""))
  if (is.raw(x)) return(paste0("x", x))
  is_missing <- is.na(x)
  if (inherits(x, "integer64")) {
    out <- paste0("#", as.character(x))
  } else if (is.numeric(x) || inherits(x, "difftime")) {
    x <- as.vector(unclass(x))
    is_missing <- is_missing & !is.nan(x)
    out <- if (is.integer(x)) sprintf("#%d", x) else number_cells(x)
  } else if (is.logical(x)) {
    out <- c("?false", "?true")[1L + x]
  } else {
    out <- text_cells(as.character(x))
  }
  out[is_missing] <- "~"
  out
}

send_rows <- function(id, first, count, tell) {
  columns <- tables[[id]]
  if (is.null(columns)) stop("that table is closed")
  total <- if (length(columns)) length(columns[[1L]]) else 0L
  wanted <- first + seq_len(max(0, min(count, total - first)))
  if (!length(wanted)) return()
  rows <- do.call(paste, c(unname(lapply(columns, function(x) cells(x[wanted]))), sep = ","))
  record <- as.integer(cumsum(as.numeric(nchar(rows, "bytes"))) %/% RECORD_BYTES)
  for (part in split(rows, record)) tell("rows ", paste(part, collapse = ";"), ";")
}
