# Has R's own prompt evaluate each send, so that the code is at the true top level: it has no
# frame and no handler around it, and R itself prints its values, warnings and errors.
#
# The prompt reads only stdin, which belongs to the user's code. So it gets just one line,
#     .neopipe_first_step;.neopipe_step;.neopipe_step;...
# in which each name is a promise. A step waits for a job if none runs, and then evaluates the
# job's next expression. An error makes R drop the rest of the line and show its prompt, which is
# a record that asks the backend to type the line again.
#
# This file is evaluated in an environment under base, so no definition of the user's can reach it.

driver <- environment()
# The prompt takes 4,096 bytes at once.
STEPS <- 250L
STEP_LINE <- paste(c(".neopipe_first_step", rep(".neopipe_step", STEPS - 1L)), collapse = ";")
steps_left <- 0L
# The line has run out, rather than been dropped by an error.
is_line_used_up <- TRUE

# The running job, with its expressions, their lines and the index of the one that runs.
job <- NULL
# The name and line of the running expression, and the calls that led to its error.
place <- NULL
failed_calls <- NULL
last_error <- ""
is_value_shown <- FALSE
# Only the user's code is compiled: compiling the driver would hold up the first send by 0.3 s.
# This keeps the user's setting while the driver runs.
jit_level <- .Internal(enableJIT(0L))

# It calls no closure around the user's code, because that would count in sys.calls().
step_code <- function(is_first) bquote({
  if (is.null(jit_level)) jit_level <- .Internal(enableJIT(0L))
  suspendInterrupts(prepare_step(.(is_first)))
  .Internal(enableJIT(jit_level))
  jit_level <- NULL
  result <- .Internal(withVisible(users_code))
  if (!is_line_used_up) is_value_shown <- result$visible
  if (result$visible) result$value else invisible(result$value)
})
STEP_CODES <- list(.neopipe_first_step = step_code(TRUE), .neopipe_step = step_code(FALSE))

# A promise is evaluated only once, so each step makes new ones. rm() does not reach Autoloads.
renew_steps <- function() {
  for (name in names(STEP_CODES)) {
    .Internal(delayedAssign(name, STEP_CODES[[name]], driver, .AutoloadEnv))
  }
}

# Sets `users_code` to the promise of the expression that this step is to evaluate.
prepare_step <- function(is_first) {
  renew_steps()
  if (is_first) {
    if (!is_line_used_up && !is.null(job)) fail_job()
    steps_left <<- STEPS
    is_line_used_up <<- FALSE
  }
  steps_left <<- steps_left - 1L
  if (steps_left > 0L) {
    expression <- next_expression()
    .Internal(delayedAssign("users_code", expression, globalenv(), driver))
    take_prompt()
  } else {
    # The last step of the line changes nothing, so that it cannot fail.
    delayedAssign("users_code", invisible(.Last.value), baseenv(), driver)
    drop_unread_input()
    take_prompt()
    is_line_used_up <<- TRUE
  }
}

# The user's code may have changed any of these. Rscript also echoes the line that it reads, which
# then becomes a record that means nothing, and it halts at an error if that option is not set.
take_prompt <- function() {
  prompt <- paste0(record("type ", STEP_LINE), "\n", if (!interactive()) record("echo "))
  options(prompt = prompt, echo = TRUE)
  if (!interactive() && is.null(getOption("error"))) options(error = expression(NULL))
}

# example(), source(echo = TRUE) and knitr print the prompt, and must not print the record.
hide_prompt <- function() {
  usual <- getOption("prompt")
  get_option <- getOption
  unlockBinding("getOption", baseenv())
  assign("getOption", envir = baseenv(), function(x, default = NULL) {
    value <- get_option(x, default)
    if (x == "prompt" && startsWith(value, "\036")) usual else value
  })
  lockBinding("getOption", baseenv())
}

# Before R's prompt reads stdin: it would take input that no code has read for code. The input can
# be in the pipe, or in the console's buffer, which R reads only while the pipe has more.
drop_unread_input <- function() {
  options(echo = FALSE)
  pipe <- file("stdin", "r")
  on.exit(close(pipe))
  count <- drop_lines(pipe) + drop_lines(stdin())
  if (count > 0L) tell("note R dropped input that no code had read")
}

# Has a last line typed, reads up to it, and gives the number of lines before it.
drop_lines <- function(connection) {
  last <- paste("#", marker)
  tell("type ", last)
  count <- 0L
  repeat {
    line <- tryCatch(readLines(connection, 1L, warn = FALSE), interrupt = function(late) NULL)
    if (identical(line, last) || identical(line, character())) return(count)
    count <- count + sum(line != STEP_LINE)
  }
}

# These run after the user's handlers, just before R goes back to its prompt. R 3 cannot have them.
on_error <- function(condition) {
  failed_calls <<- as.list(sys.calls())
  suspendInterrupts({
    drop_unread_input()
    take_prompt()
  })
}

on_interrupt <- function(condition) {
  suspendInterrupts({
    place <<- failed_calls <<- NULL
    is_line_used_up <<- FALSE
    drop_unread_input()
    take_prompt()
  })
  # R's own handling would go back to a browser() prompt.
  invokeRestart("abort")
}

keep_handlers <- function() {
  if (!exists("globalCallingHandlers", baseenv())) return()
  is_ours <- vapply(globalCallingHandlers(), identical, NA, on_interrupt)
  if (!any(is_ours)) globalCallingHandlers(error = on_error, interrupt = on_interrupt)
}

# Ends the job that has no expression left, and serves jobs until one has.
next_expression <- function() {
  place <<- failed_calls <<- NULL
  if (!is.null(job) && job$index > 0L) try(figures$after(job$code, job$index))
  while (is.null(job) || job$index == length(job$code)) {
    if (!is.null(job)) finish_job()
    begin_job()
  }
  keep_handlers()
  job$index <<- job$index + 1L
  place <<- paste0(job$name, ":", job$lines[job$index])
  last_error <<- geterrmessage()
  job$code[[job$index]]
}

begin_job <- function() {
  job <<- next_job(file.path(folder, "jobs"))
  if (is.null(job)) quit()
  marker <<- job$marker
  take_prompt()
  # A Stop that came too late for the last job.
  tryCatch(allowInterrupts(Sys.sleep(0)), interrupt = identity)
  tell("began")
  if (job$name == "<question>") return(answer_question())
  if (startsWith(job$name, "/")) name_script(job$name)
  parsed <- tryCatch(parse_job(job), error = identity)
  if (inherits(parsed, "error")) {
    writeLines(paste("Error:", conditionMessage(parsed)), getConnection(2L), useBytes = TRUE)
    report_places()
    return(end_job(1L))
  }
  job <<- c(parsed, name = job$name, index = 0L)
}

answer_question <- function() {
  answer <- function() allowInterrupts(questions$answer(rawToChar(job$code), tell))
  is_answered <- tryCatch(answer(), interrupt = function(stop) FALSE)
  end_job(if (is_answered) 0L else 1L)
}

finish_job <- function() {
  if (job$index > 0L) {
    try(figures$flush())
    summary <- questions$summarise(job$code[[job$index]], if (is_value_shown) .Last.value)
    if (length(summary)) tell("summary ", summary)
    note_code_for_the_exit()
  }
  end_job(0L)
}

# A session outlives its sends, so the user is told of code that waits for R to quit.
note_code_for_the_exit <- function() {
  names <- all.names(job$code)
  has_finalizer <- "reg.finalizer" %in% names && any(grepl("onexit = T", as.character(job$code)))
  what <- c(if (".Last" %in% names) ".Last()", if (has_finalizer) "the finalizer")
  if (length(what)) tell("note ", what[[1L]], " has not run: send quit() to see it")
}

fail_job <- function() {
  # No handler runs when the C stack is full.
  if (!is.null(failed_calls) || geterrmessage() != last_error) report_places()
  try(figures$flush())
  end_job(1L)
}

end_job <- function(status) {
  job <<- place <<- failed_calls <<- NULL
  tell("end ", status)
}

# Gives the expressions and the line of each.
parse_job <- function(job) {
  if (any(job$code == as.raw(0L))) stop("the text has a NUL byte")
  lines <- strsplit(rawToChar(job$code), "\r?\n", useBytes = TRUE)[[1L]]
  lines <- c(character(job$line - 1L), lines)
  Encoding(lines) <- "unknown"
  source <- srcfilecopy(job$name, lines, isFile = startsWith(job$name, "/"))
  code <- tryCatch(parse(text = lines, srcfile = source, keep.source = TRUE), error = identity)
  if (inherits(code, "error")) {
    text <- conditionMessage(code)
    # A bad escape is found on no line, and an open bracket on the one after the last.
    has_place <- grepl(job$name, text, fixed = TRUE, useBytes = TRUE)
    if (!has_place) place <<- paste0(job$name, ":", job$line)
    start_of <- function(line) paste0(":", line, ":0:")
    stop(sub(start_of(length(lines) + 1L), start_of(length(lines)), text, fixed = TRUE))
  }
  starts <- vapply(attr(code, "srcref"), `[`, 0L, 1L)
  if (!isTRUE(getOption("keep.source"))) code <- parse(text = lines, keep.source = FALSE)
  list(code = code, lines = starts)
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
}

# Scripts find their own folder in commandArgs(). Autoloads comes before base on the search path.
name_script <- function(name) {
  arguments <- c(setdiff(base::commandArgs(), "--file=-"), paste0("--file=", name))
  mask <- function(trailingOnly = FALSE) if (trailingOnly) character() else arguments
  assign("commandArgs", mask, .AutoloadEnv)
}

show_files <- function(files, header, title, delete.file) {
  for (file in files) writeLines(gsub("_\b", "", readLines(file), fixed = TRUE, useBytes = TRUE))
  if (delete.file) unlink(files)
}

load_part <- function(name, into) {
  eval(parse(file.path(folder, name), keep.source = FALSE), into)
  into
}

function(folder, is_auto) {
  driver$folder <- folder
  load_part("jobs.R", driver)
  driver$figures <- load_part("figures.R", new.env(parent = driver))
  driver$questions <- load_part("questions.R", new.env(parent = baseenv()))
  figures$install(is_auto)
  options(pager = show_files, showErrorCalls = FALSE, showWarnCalls = FALSE)
  hide_prompt()
  renew_steps()
  # The first job is empty. It brings the marker that the prompt needs.
  begin_job()
  invisible()
}
