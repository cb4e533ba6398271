#!/bin/sh
# NeoPipe sends this text to one sh.
#
#   ,tip  send the paragraph
#   ,tt   send the line
#   .     send again
#   ,tc   clear the output
#   ,tq   close it and end sh
#   :qa!  leave

# Move here and press ,tip
count=1
echo "count is $count"

# The shell remembers. Repeat with .
count=$((count + 1))
echo "count is $count"

# Keep typing while this one runs,
# or end it with :NeoPipeStop
for step in 1 2 3 4 5; do
  printf '\rstep %s of 5' "$step"
  sleep 1
done
printf '\n\033[32mdone\033[0m\n'
