# Reads jobs from the FIFO, and prints records.

marker <- ""
jobs <- NULL
unread <- raw()

record <- function(...) paste0("\036", marker, " ", ...)

# Connection 1 is the console whatever sink() has done.
tell <- function(...) {
  writeLines(record(...), getConnection(1L), useBytes = TRUE)
  flush(getConnection(1L))
}

# closeAllConnections() closes ours too, and another may then have its number.
is_open <- function(connection) {
  number <- as.integer(connection)
  length(number) == 1L && number %in% getAllConnections() &&
    identical(attr(getConnection(number), "conn_id"), attr(connection, "conn_id"))
}

# Windows and the help server live only while R waits in its own event loop.
read_with_events <- function(path) {
  polled <- fifo(path, "rb", blocking = FALSE)
  on.exit(close(polled))
  repeat {
    bytes <- tryCatch(readBin(polled, "raw", 65536L), error = function(nothing_yet) NULL)
    if (!is.null(bytes)) return(bytes)
    tryCatch(Sys.sleep(0.02), interrupt = identity)
  }
}

read_more <- function(path) {
  if (!is_open(jobs)) jobs <<- fifo(path, "rb", blocking = TRUE)
  has_events <- any(grepl("^(X11|quartz)", unlist(.Devices))) ||
    any(c("tcltk", "later") %in% loadedNamespaces()) || !is.null(getOption("help_type"))
  bytes <- if (has_events) read_with_events(path) else readBin(jobs, "raw", 65536L)
  unread <<- c(unread, bytes)
  length(bytes) > 0L
}

take <- function(count) {
  taken <- unread[seq_len(count)]
  unread <<- unread[count + seq_len(length(unread) - count)]
  taken
}

# R prints as wide as the output window, but never narrower than its default. A width that the
# user has chosen stays.
DEFAULT_WIDTH <- 80L
own_width <- DEFAULT_WIDTH

fit_width <- function() {
  if (!identical(getOption("width"), own_width)) return()
  columns <- strtoi(Sys.getenv("COLUMNS"), 10L)
  own_width <<- min(max(columns, DEFAULT_WIDTH, na.rm = TRUE), 10000L)
  options(width = own_width)
}

resize <- function(line) {
  size <- strsplit(rawToChar(line), " ", fixed = TRUE)[[1L]]
  Sys.setenv(COLUMNS = size[2L], LINES = size[3L])
  fit_width()
}

fit_width()

# NULL at the end of the jobs.
next_job <- function(path) {
  repeat {
    while (!length(end <- grepRaw("\n", unread, fixed = TRUE))) if (!read_more(path)) return(NULL)
    header <- take(end)[-end]
    if (identical(header[1:5], charToRaw("size "))) resize(header) else if (length(header)) break
  }
  gap <- which(header == charToRaw(" "))[4L]
  fields <- strsplit(rawToChar(header[seq_len(gap)]), " ", fixed = TRUE)[[1L]]
  size <- as.integer(fields[4L])
  while (length(unread) < size) if (!read_more(path)) return(NULL)
  list(marker = fields[1L], line = as.integer(fields[2L]), code = take(size),
       name = rawToChar(header[-seq_len(gap)]))
}
