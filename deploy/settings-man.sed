# Turns docs/settings.md into the Markdown of the man page peerd.toml(5).
1c\
% "PEERD.TOML" "5" "" "Swapcast" "Swapcast manual"\
# NAME\
peerd.toml - the settings of peerd\
# DESCRIPTION
s/^## /# /
s/\[([^]]*)\]\([^)]*\)/\1/g
# A terminal is too narrow for the tables, so each row becomes a list item.
/^\| (Key|Kind|Who) \|/d
/^\|---/d
s/^\| (`[a-z_]*`) \| ([^|]*) \| (.*) \|$/**\1** (default: \2)\
: \3\
/
s/^\| ([^|]*) \| ([^|]*) \| ([^|]*) \| ([^|]*) \|$/\1\
: Settings: \2. Store: \3. Socket: \4.\
/
s/^\| ([^|]*) \| (.*) \|$/\1\
: \2\
/
$a\
\
# SEE ALSO\
**peerd(1)**, **peerctl(1)**
