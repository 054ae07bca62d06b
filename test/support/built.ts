import { expect } from 'vitest';
import { type Folder, lastingFolder, q, scratch } from './folder.ts';

const masters = new Map<string, Promise<Folder>>();

/** A compiled project named demo. It is built once for each set of flags, and copied for each test. */
export async function built(flags = '', folderName = 'demo') {
  const build = async () => {
    const project = await lastingFolder().create('demo', flags);
    // The first check compiles libexec, which the copies are then spared.
    await project.ok('make && if [ -d libexec ]; then bin/demo check; fi');
    return project;
  };
  if (!masters.has(flags)) masters.set(flags, build());
  const master = await (masters.get(flags) as Promise<Folder>);
  const folder = scratch();
  await folder.ok(`cp -a ${q(master.path)} ${q(folderName)}`);
  return folder.at(folderName);
}

/** Gives demo another application module, with these bodies for start/2 and stop/1. */
export async function withApplication(project: Folder, start: string, stop = 'ok') {
  project.write({
    'src/demo_app.erl': `-module(demo_app).
-export([start/2, stop/1]).
start(_, _) -> ${start}.
stop(_) -> ${stop}.
`,
  });
  await project.ok('erlc -o _build/default/lib/demo/ebin src/demo_app.erl');
  return project;
}

export function evaluate(project: Folder, expression: string, script = 'bin/demo') {
  return project.ok(`${script} eval ${q(expression)}`);
}

export async function pidOf(project: Folder) {
  return Number(await project.ok('bin/demo pid'));
}

/** The value of an expression in a plain VM. */
export function erl(folder: Folder, expression: string, flags = '') {
  const print = `io:setopts([{encoding, unicode}]), io:format("~tp", [begin ${expression} end]), halt()`;
  return folder.ok(`erl -noinput +pc unicode ${flags} -eval ${q(print)}`);
}

/** A setting of demo's on the running node, as Erlang prints it. */
export function setting(project: Folder, key: string) {
  return evaluate(project, `{ok, Value} = application:get_env(demo, ${key}), Value`);
}

/** Matches the result of a command by its exit code and all that it printed. */
export function failure(code: number, pattern: RegExp) {
  return { code, all: expect.stringMatching(pattern) };
}

/** The folder with a PATH on which `sh` is this shell. BusyBox also brings all the other tools. */
export async function underShell(folder: Folder, shell: string) {
  const tools = scratch();
  await tools.ok(
    shell === 'busybox'
      ? 'for tool in $(busybox --list); do ln -s "$(command -v busybox)" $tool; done; ln -s "$(command -v erl)" .'
      : `ln -s "$(command -v ${shell})" sh`,
  );
  return folder.with({ PATH: `${tools.path}${shell === 'busybox' ? '' : ':/usr/bin:/bin'}` });
}
