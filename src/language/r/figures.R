# The default graphics device, where there is no window for it: its pictures go to the editor.

# Our open devices by their file: the drawing that was last looked at, and the picture last sent.
devices <- list()
is_copying <- FALSE

# Calls that go on with a picture, rather than start one.
ADDITIONS <- c(
  "abline", "arrows", "axis", "Axis", "box", "contour", "curve", "grid", "layout", "legend",
  "lines", "matlines", "matpoints", "mtext", "par", "plot.window", "points", "polygon", "polypath",
  "popViewport", "pushViewport", "qqline", "rasterImage", "rect", "rug", "segments", "symbols",
  "text", "title", "upViewport"
)
BASE64 <- charToRaw(paste(c(LETTERS, letters, 0:9, "+", "/"), collapse = ""))

base64 <- function(bytes) {
  padding <- -length(bytes) %% 3L
  triples <- matrix(as.integer(c(bytes, raw(padding))), 3L)
  bits <- triples[1L, ] * 65536L + triples[2L, ] * 256L + triples[3L, ]
  digits <- BASE64[rbind(bits %/% 262144L, bits %/% 4096L, bits %/% 64L, bits) %% 64L + 1L]
  digits[length(digits) + 1L - seq_len(padding)] <- charToRaw("=")
  rawToChar(digits)
}

# An R that was built without bitmaps still has PDF.
extension <- function() if (any(capabilities(c("cairo", "aqua")))) "png" else "pdf"

open_file <- function(file, size) {
  if (extension() == "png") {
    grDevices::png(file, size[1L], size[2L], units = "in", res = 96)
  } else {
    grDevices::pdf(file, size[1L], size[2L])
  }
}

open_device <- function(width = 7, height = 5, ...) {
  file <- tempfile("figure", tempdir(check = TRUE))
  open_file(file, c(width, height))
  grDevices::dev.control("enable")
  devices[[file]] <<- list(size = c(width, height))
  invisible()
}

number_of <- function(file) {
  Position(function(device) identical(attr(device, "filepath"), file), as.list(.Devices))
}

send <- function(file, picture) {
  if (!file.exists(picture)) return()
  bytes <- readBin(picture, "raw", file.size(picture))
  unlink(picture)
  if (length(bytes) && !identical(bytes, devices[[file]]$sent)) {
    devices[[file]]$sent <<- bytes
    tell("figure ", extension(), " ", base64(bytes))
  }
}

# A device writes its file only when it closes, so the drawing is played on another.
send_if_changed <- function(file) {
  current <- grDevices::dev.cur()
  is_copying <<- TRUE
  on.exit({
    is_copying <<- FALSE
    grDevices::dev.set(current)
  })
  grDevices::dev.set(number_of(file))
  drawing <- grDevices::recordPlot()
  if (!length(drawing[[1L]]) || identical(drawing[[1L]], devices[[file]]$drawing)) return()
  devices[[file]]$drawing <<- drawing[[1L]]
  copy <- tempfile("figure", tempdir(check = TRUE))
  open_file(copy, devices[[file]]$size)
  tryCatch(suppressWarnings(grDevices::replayPlot(drawing)), finally = grDevices::dev.off())
  send(file, copy)
}

flush <- function() {
  for (file in names(devices)) {
    if (is.na(number_of(file))) {
      send(file, file)
      devices[[file]] <<- NULL
    } else {
      send_if_changed(file)
    }
  }
}

current_file <- function() {
  file <- attr(.Devices[[grDevices::dev.cur()]], "filepath")
  if (!is_copying && length(file) && file %in% names(devices)) file
}

before_page <- function() {
  if (!is.null(file <- current_file())) {
    flush()
    # The same picture, drawn anew, comes again.
    devices[[file]][c("drawing", "sent")] <<- NULL
  }
}

# In a layout of several plots, a new one may go on the same page.
is_page_full <- function() is.null(current_file()) || graphics::par("page")

adds_to_picture <- function(expression) {
  names <- all.names(expression)
  called <- setdiff(names, all.vars(expression))
  any(called %in% ADDITIONS | startsWith(called, "grid.")) || "add" %in% names(expression)
}

# A picture comes after the expression that drew it, unless the send seems to go on with it.
after <- function(code, index) {
  if (!length(devices) || index == length(code)) return()
  following <- code[[index + 1L]]
  is_assignment <- is.call(following) && as.character(following[[1L]])[1L] %in% c("<-", "=")
  if (!is_assignment && !adds_to_picture(following) && is_page_full()) flush()
}

install <- function(is_auto) {
  setHook("before.plot.new", function() if (is_page_full()) before_page())
  setHook("before.grid.newpage", before_page)
  usual <- getOption("device")
  # R falls back on PDF where it sees no display.
  if (is_auto || is.null(usual) || identical(usual, grDevices::pdf)) {
    options(device = open_device)
  } else if (identical(usual, grDevices::X11)) {
    options(device = function(...) if (capabilities("X11")) usual(...) else open_device(...))
  }
}
