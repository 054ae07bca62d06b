#!/bin/sh
# Adds the modules of Erlang installations to the list that names are checked against.
# Usage: scripts/otp-modules.sh LIB_FOLDER...     such as /usr/lib/erlang/lib
set -eu
cd "$(dirname "$0")/.."

# shellcheck disable=SC2016 # the quoted text is JavaScript
find "$@" -maxdepth 3 -path '*/ebin/*.beam' -printf '%P\n' | node -e '
const fs = require("node:fs");
const file = "src/project/otp-modules.json";
const known = JSON.parse(fs.readFileSync(file, "utf8"));
for (const [, app, name] of fs.readFileSync(0, "utf8").matchAll(/^(\w+).*\/([a-z]\w*)\.\w+$/gm)) {
  known[app] = [...new Set(`${known[app] ?? ""} ${name}`.trim().split(" "))].sort().join(" ");
}
fs.writeFileSync(file, `${JSON.stringify(known, Object.keys(known).sort(), 2)}\n`);
'
