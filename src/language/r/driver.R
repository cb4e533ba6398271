# Runs each send as R's own top level would: R itself prints the errors and the warnings.
# This file is evaluated in an environment under base, so no definition of the user's can reach it.

marker <- ""
jobs <- NULL
unread <- raw()
# The name and line of the running top-level expression, and the calls that led to its error.
place <- NULL
failed_calls <- NULL
own_depth <- 0L
has_warnings <- FALSE
# Only the user's code is compiled: compiling this file would hold up the first send by 0.3 s.
jit_level <- .Internal(enableJIT(0L))

# Connection 1 is the console whatever sink() has done.
tell <- function(...) {
  writeLines(paste0("\036", marker, " ", ...), getConnection(1L), useBytes = TRUE)
  flush(getConnection(1L))
}

set_in_base <- function(name, value) {
  if (exists(name, baseenv())) {
    is_locked <- bindingIsLocked(name, baseenv())
    unlockBinding(name, baseenv())
    assign(name, value, baseenv())
    if (is_locked) lockBinding(name, baseenv())
  }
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

# NULL at the end of the jobs.
next_job <- function(path) {
  repeat {
    while (!length(end <- grepRaw("\n", unread, fixed = TRUE))) if (!read_more(path)) return(NULL)
    header <- take(end)[-end]
    if (length(header)) break
  }
  gap <- which(header == charToRaw(" "))[4L]
  fields <- strsplit(rawToChar(header[seq_len(gap)]), " ", fixed = TRUE)[[1L]]
  size <- as.integer(fields[4L])
  while (length(unread) < size) if (!read_more(path)) return(NULL)
  list(marker = fields[1L], line = as.integer(fields[2L]), code = take(size),
       name = rawToChar(header[-seq_len(gap)]))
}

# Gives the expressions and the line of each.
parse_job <- function(job) {
  if (any(job$code == as.raw(0L))) stop("the text has a NUL byte", call. = FALSE)
  lines <- strsplit(rawToChar(job$code), "\r?\n", useBytes = TRUE)[[1L]]
  lines <- c(character(job$line - 1L), lines)
  Encoding(lines) <- "unknown"
  source <- srcfilecopy(job$name, lines, isFile = startsWith(job$name, "/"))
  code <- tryCatch(parse(text = lines, srcfile = source, keep.source = TRUE), error = identity)
  if (inherits(code, "error")) {
    text <- conditionMessage(code)
    # A bad escape is found on no line, and an open bracket on the one after the last.
    if (!grepl(job$name, text, fixed = TRUE, useBytes = TRUE)) place <<- paste0(job$name, ":", job$line)
    text <- sub(paste0(":", length(lines) + 1L, ":0:"), paste0(":", length(lines), ":0:"), text, fixed = TRUE)
    stop(text, call. = FALSE)
  }
  starts <- vapply(attr(code, "srcref"), `[`, 0L, 1L)
  if (!isTRUE(getOption("keep.source"))) code <- parse(text = lines, keep.source = FALSE)
  list(code = code, lines = starts)
}

# A promise, unlike eval(), puts no frame around the code: sys.nframe() is 0, as at the top level.
evaluate <- function(expression) {
  do.call(delayedAssign, list("top_level", expression, globalenv(), environment()))
  own_depth <<- sys.nframe() + 1L
  .Internal(enableJIT(jit_level))
  on.exit(jit_level <<- .Internal(enableJIT(0L)))
  withVisible(top_level)
}

is_top_level <- function(condition) identical(conditionCall(condition), quote(withVisible(top_level)))

without_call <- function(condition) {
  condition$call <- NULL
  condition
}

# R's way to print them starts with "In addition: ", which is right only after an error.
print_warnings <- function() {
  if (!has_warnings) return()
  has_warnings <<- FALSE
  usual <- getConnection(sink.number("message"))
  capture <- rawConnection(raw(), "w")
  sink(capture, type = "message")
  .Internal(printDeferredWarnings())
  sink(usual, type = "message")
  text <- rawToChar(rawConnectionValue(capture))
  close(capture)
  prefix <- gettext("In addition: ", domain = "R")
  writeLines(sub(prefix, "", text, fixed = TRUE, useBytes = TRUE), usual, sep = "", useBytes = TRUE)
}

on_warning <- function(condition) {
  has_warnings <<- TRUE
  if (is_top_level(condition) && !is.null(findRestart("muffleWarning"))) {
    warning(without_call(condition))
    invokeRestart("muffleWarning")
  }
}

on_error <- function(condition) {
  failed_calls <<- as.list(sys.calls())[-c(seq_len(own_depth), sys.nframe())]
  if (is_top_level(condition)) stop(without_call(condition))
}

# R's message names no line, so the places follow it, the innermost first.
report_places <- function() {
  frames <- character()
  for (index in seq_along(failed_calls)) {
    reference <- attr(failed_calls[[index]], "srcref")
    name <- attr(reference, "srcfile")$filename
    if (length(name) == 1L && nzchar(name)) frames <- c(paste0(name, ":", reference[1L]), frames)
  }
  frames <- unique(c(frames, place))
  if (length(frames)) writeLines(paste("  at", frames), getConnection(2L), useBytes = TRUE)
  is_handler <- vapply(failed_calls, function(call) identical(call[[1L]], quote(.handleSimpleError)), NA)
  set_in_base(".Traceback", as.pairlist(rev(failed_calls[!is_handler])))
}

show_value <- function(value) {
  call <- if (isS4(value)) quote(methods::show(x)) else quote(print(x))
  own_depth <<- sys.nframe() + 2L
  .Internal(enableJIT(jit_level))
  on.exit(jit_level <<- .Internal(enableJIT(0L)))
  eval(call, list(x = value, print = print), globalenv())
}

# Stop also leaves a browser() prompt, which R's own handling would go back to.
on_interrupt <- function(condition) {
  place <<- failed_calls <<- NULL
  invokeRestart("neopipe_stop")
}

run_job <- function(job, figures) {
  parsed <- parse_job(job)
  for (index in seq_along(parsed$code)) {
    place <<- paste0(job$name, ":", parsed$lines[index])
    result <- evaluate(parsed$code[[index]])
    set_in_base(".Last.value", result$value)
    if (result$visible) show_value(result$value)
    place <<- failed_calls <<- NULL
    print_warnings()
    figures$after(parsed$code, index)
  }
  TRUE
}

# Whether the code came to its end. on.exit() catches the jump to the top level, after an error
# or Q in a browser(). Rscript would halt before that jump, unless it finds a restart "abort".
survives <- function(code) {
  is_done <- FALSE
  on.exit(return(is_done))
  is_done <- withRestarts(
    if (interactive()) code else withRestarts(code, abort = function() FALSE),
    neopipe_stop = function() FALSE
  )
}

serve_job <- function(job, figures) {
  marker <<- job$marker
  place <<- failed_calls <<- NULL
  # A Stop that came too late for the last job.
  tryCatch(allowInterrupts(Sys.sleep(0)), interrupt = identity)
  last_error <- geterrmessage()
  tell("began")
  is_done <- survives(withCallingHandlers(
    allowInterrupts(run_job(job, figures)),
    warning = on_warning, error = on_error, interrupt = on_interrupt
  ))
  survives({
    # No handler runs when the C stack is full.
    if (!is.null(failed_calls) || geterrmessage() != last_error && !is.null(place)) report_places()
    figures$flush()
    has_warnings <<- TRUE
    print_warnings()
  })
  tell("end ", if (is_done) 0L else 1L)
}

# Scripts find their own folder in commandArgs(). Autoloads comes before base on the search path.
name_script <- function(name) {
  arguments <- base::commandArgs()
  arguments <- c(arguments[seq_len(match("-e", c(arguments, "-e")) - 1L)], paste0("--file=", name))
  mask <- function(trailingOnly = FALSE) if (trailingOnly) character() else arguments
  assign("commandArgs", mask, .AutoloadEnv)
}

show_files <- function(files, header, title, delete.file) {
  for (file in files) writeLines(gsub("_\b", "", readLines(file), fixed = TRUE, useBytes = TRUE))
  if (delete.file) unlink(files)
}

function(folder, is_auto) {
  figures <- new.env(parent = environment())
  sys.source(file.path(folder, "figures.R"), figures, keep.source = FALSE)
  figures$install(is_auto)
  # With --no-echo R has shown no prompt of its own, and would show none for browser().
  options(echo = interactive(), pager = show_files, showErrorCalls = FALSE, showWarnCalls = FALSE)
  suspendInterrupts(while (!is.null(job <- next_job(file.path(folder, "jobs")))) {
    if (startsWith(job$name, "/")) name_script(job$name)
    serve_job(job, figures)
  })
  quit()
}
