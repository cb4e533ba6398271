# Lets an R kernel answer one question as the R driver does. The frontend calls it with its folder.
#
# A silent request can print nothing, so the question and the answer are files in that folder.

function(folder) {
  # An option is out of the user's sight, and lasts through rm(list = ls()).
  if (is.null(getOption("neopipe.questions"))) {
    questions <- new.env(parent = baseenv())
    eval(parse(file.path(folder, "questions.R"), keep.source = FALSE), questions)
    options(neopipe.questions = questions)
  }
  path <- file.path(folder, "question")
  question <- rawToChar(readBin(path, "raw", file.size(path)))
  records <- file(file.path(folder, "answer"), "wb")
  on.exit(close(records))
  tell <- function(...) writeLines(paste0(...), records, useBytes = TRUE)
  getOption("neopipe.questions")$answer(question, tell)
}
