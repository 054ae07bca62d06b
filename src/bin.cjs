#!/usr/bin/env node
// Old syntax only, so that an old Node gets as far as this message.
var version = process.versions.node.split('.').map(Number);
if (version[0] < 20 || (version[0] === 20 && version[1] < 17)) {
  console.error('create-erlang-app needs Node 20.17 or later, and this is', process.version);
  process.exit(1);
}
require('./main.cjs');
