import type { Folder } from './folder.ts';

/** A template in rebar3's format, in the folder house/, with further instructions and files. */
export function houseStyle(folder: Folder, more = '', files: Record<string, string | Buffer> = {}) {
  folder.at('house').write({
    'house.template': `{description, "Our service"}.
{variables, [{name, "x", "Name"}, {team, "core", "Owner"}, {legacy, false}]}.
{dir, "{{name}}/priv"}.
{template, "mod.erl", "{{name}}/src/{{name}}.erl"}.
{template, "app.src", "{{name}}/src/{{name}}.app.src"}.
{file, "run", "{{name}}/run"}.
{chmod, "{{name}}/run", 8#750}.
${more}
`,
    'mod.erl': '%% {{team}}{{#legacy}} (legacy){{/legacy}}\n-module({{name}}).\n',
    'app.src': '{application, {{name}}, [{vsn, "1"}, {mod, {{{name}}, []}}]}.\n',
    run: '#!/bin/sh\necho {{untouched}}\n',
    ...files,
  });
  return folder;
}
