import { expect } from 'vitest';
import { type Folder, q, scratch, shared } from './folder.ts';

/** Spares a project the compiling of libexec, for its checkout and its release. */
export async function withLibexec(project: Folder) {
  if (!project.has('libexec')) return project;
  const { path } = await shared('libexec', async (folder) => {
    const demo = await folder.create('demo');
    await demo.ok('bin/demo _outdate');
  });
  await project.ok(`mkdir -p _build && cp -a ${q(path)}/demo/_build/libexec _build`);
  return project;
}

/** A compiled project named demo. It is built once for each set of flags, and copied for each test. */
export async function built(flags = '', folderName = 'demo') {
  const master = await shared(`built ${flags}`, async (folder) => {
    const project = await folder.create('demo', flags);
    await withLibexec(project);
    await project.ok('make');
  });
  const folder = scratch();
  await folder.ok(`cp -a ${q(master.path)}/demo ${q(folderName)}`);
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
  return folder.with({ PATH: `${tools.path}${shell === 'busybox' ? '' : `:${process.env.PATH}`}` });
}

/** The command that has make shell print the value of an expression, and end. */
export function inMakeShell(expression: string) {
  return `make shell ARGS=${q(`-noinput -eval ${q(`io:format("~tp~n", [${expression}]), halt()`)}`)}`;
}

/** Empties the environment, but for the way to an Erlang that is not the system's. */
export const ENV_I = process.env.WANTED_OTP ? 'env -i PATH="$PATH"' : 'env -i';
