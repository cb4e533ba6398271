# Answers the editor's questions about the session, and sums up a send for its mark.
#
# The files of this folder are joined into one, to be evaluated in a new environment under base.
# They need nothing of the driver. Their two entries are answer() and summarise().

# Keeps warnings and errors from the user's handlers and from geterrmessage().
without_trace <- function(on_error, code) {
  last_error <- geterrmessage()
  on.exit(.Internal(seterrmessage(last_error)))
  tryCatch(suppressWarnings(code), error = function(error) on_error(conditionMessage(error)))
}

# `question` is a line with a verb and numbers, and then text. `tell` pastes its arguments into a
# record, and prints that. Gives whether there was an answer.
answer <- function(question, tell) {
  parts <- groups("(?s)^([^\n]*)\n(.*?)\n?\\z", question)
  words <- strsplit(parts[[1L]], " ", fixed = TRUE)[[1L]]
  text <- parts[[2L]]
  evaluate <- function() eval(parse_one(text), globalenv())
  fail <- function(reason) {
    tell("fail ", gsub("\\s+", " ", utf8(reason), useBytes = TRUE))
    FALSE
  }
  without_trace(fail, {
    json <- switch(
      words[[1L]],
      complete = complete(text),
      inspect = inspect(resolve(parse_one(text)), parse_one(text)),
      evaluate = inspect(evaluate(), parse_one(text)),
      variables = variables(),
      table = open_table(words[[2L]], evaluate()),
      rows = send_rows(words[[2L]], as.numeric(words[[3L]]), as.numeric(words[[4L]]), tell),
      forget = tables[[words[[2L]]]] <<- NULL,
      stop("R cannot answer '", words[[1L]], "'")
    )
    tell("answer ", if (is.null(json)) "{}" else json)
    TRUE
  })
}

# What `expression`, the last of a send, came to. `shown` is its value if R printed that.
summarise <- function(expression, shown) {
  names <- character()
  while (is.call(expression) && is.name(expression[[1L]]) && length(expression) == 3L &&
         as.character(expression[[1L]]) %in% c("<-", "=", "<<-")) {
    if (!is.call(expression[[2L]])) names <- c(names, as.character(expression[[2L]]))
    expression <- expression[[3L]]
  }
  of_variable <- function(name) {
    value <- peek(name, home_of(name))
    text <- literal(value)
    name <- utf8(encodeString(name))
    paste0(name, if (length(text)) " = " else ": ", c(text, type_and_shape(value))[[1L]])
  }
  is_long <- is.atomic(shown) && !is.object(shown) && length(shown) > 2L * SHORT_VECTOR
  without_trace(function(reason) NULL, if (length(names)) {
    paste(vapply(names, of_variable, ""), collapse = ", ")
  } else if (is_long || length(dimensions(shown)) > 1L) {
    type_and_shape(shown)
  })
}
