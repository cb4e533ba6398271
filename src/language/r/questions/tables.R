# Keeps data frames and matrices for the table window, and writes their rows.

RECORD_BYTES <- 65536L
# sprintf() takes 100 arguments, and a column may need two.
COLUMNS_AT_ONCE <- 40L
# Those that a double holds exactly.
POWERS_OF_TEN <- cumprod(c(1, rep(10, 22L)))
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
  objects(columns = column_list(tables[[id]]), count = sprintf("%d", dimensions(x)[[1L]]))
}

# 15 digits where they give the same number back, else 17. R's own reading of numbers is not
# exact, but a division of one exact double by another is.
precision <- function(x) {
  scale <- POWERS_OF_TEN[pmin(pmax(15 - floor(log10(abs(x))), 1), length(POWERS_OF_TEN))]
  digits <- floor(x * scale + 0.5)
  precision <- rep(17L, length(x))
  precision[which(abs(digits) < 1e15 & digits / scale == x)] <- 15L
  precision
}

escape_cells <- function(text) {
  unusual <- which(grepl("[%,;\\x01-\\x1f\\x80-\\xff]", text, perl = TRUE, useBytes = TRUE))
  part <- escape(utf8(text[unusual]), "[%,;\\x01-\\x1f]", c(37L, 44L, 59L, 1:31), "%%%02X")
  is_broken <- !validUTF8(part)
  if (any(is_broken)) part[is_broken] <- escape(part[is_broken], "", 128:255, "%%%02X")
  text[unusual] <- part
  text
}

# A list column holds a value of any kind in each row.
any_cell <- function(x) {
  if (is.null(x)) return("~")
  if (is.raw(x)) return(paste0("x", paste(x, collapse = "")))
  if (!is.atomic(x) || is_table(x)) x <- sprintf("<%s>", type_and_shape(x))
  if (length(x) != 1L) x <- paste(x, collapse = ", ")
  format_rows(list(cell_format(x)))
}

# R cuts a fraction of a second off, so that .1 would become .099999.
time_text <- function(x) sub("\\.?0*$", "", format(x + 5e-7, "%Y-%m-%d %H:%M:%OS6"))

# The arguments with which sprintf() writes these cells. A missing one comes out as #NA.
cell_format <- function(x) {
  if (inherits(x, "POSIXt")) x <- time_text(as.POSIXct(x))
  if (is.list(x)) return(list("%s", vapply(unclass(x), any_cell, "")))
  if (is.raw(x)) return(list("x%s", as.character(x)))
  if (inherits(x, "integer64")) return(list("#%s", as.character(x)))
  if (is.logical(x)) return(list("%s", c("?false", "?true", "~")[match(x, c(FALSE, TRUE, NA))]))
  if (is.numeric(x) || inherits(x, "difftime")) {
    x <- as.vector(unclass(x))
    return(if (is.integer(x)) list("#%d", x) else list("#%.*g", precision(x), x))
  }
  text <- escape_cells(as.character(x))
  if (anyNA(text)) list("%s%s", c("'", "#")[1L + is.na(text)], text) else list("'%s", text)
}

# One sprintf() writes many columns, because R takes long to make a string for each cell.
format_rows <- function(formats) {
  parts <- lapply(split(formats, (seq_along(formats) - 1L) %/% COLUMNS_AT_ONCE), function(part) {
    format <- paste(vapply(part, `[[`, "", 1L), collapse = ",")
    do.call(sprintf, c(format, unlist(lapply(part, `[`, -1L), FALSE, FALSE)))
  })
  if (length(parts) == 1L) parts[[1L]] else do.call(paste, c(unname(parts), sep = ","))
}

send_rows <- function(id, first, count, tell) {
  columns <- tables[[id]]
  if (is.null(columns)) stop("that table is closed")
  total <- if (length(columns)) length(columns[[1L]]) else 0L
  wanted <- as.integer(first) + seq_len(max(0, min(count, total - first)))
  if (!length(wanted)) return()
  rows <- format_rows(lapply(columns, function(x) cell_format(x[wanted])))
  record <- as.integer(cumsum(as.numeric(nchar(rows, "bytes"))) %/% RECORD_BYTES)
  for (part in split(rows, record)) {
    text <- paste(part, collapse = ";")
    tell("rows ", gsub("(?<![^,;])#NA(?![^,;])", "~", text, perl = TRUE, useBytes = TRUE), ";")
  }
}
