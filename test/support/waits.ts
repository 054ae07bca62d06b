// Waits for events, in the code that a test gives to a node, and in the start script.
import { type Folder, q, scratch } from './folder.ts';

/** An Erlang expression that returns once the condition holds. */
export function awaiting(condition: string) {
  return `(fun Await() -> (${condition}) orelse begin timer:sleep(10), Await() end end)()`;
}

/** A shell command that returns once the condition holds. */
export function awaitingInShell(condition: string) {
  return `until ${condition}; do sleep 0.05; done`;
}

export const SAYS_IT_RUNS = 'Greeting|Listening|Beating';

/** Runs make start into the file `log`, and returns once the application has spoken, or make has ended. */
export const STARTS_ATTACHED = `make start >log 2>&1 &
  ${awaitingInShell(`grep -Eqs '${SAYS_IT_RUNS}' log || ! kill -0 $!`)}`;

/** The folder with a PATH on which these shell commands run before each call of a tool. */
export function withHook(tool: string, commands: string, folder: Folder) {
  const path = folder.env.PATH ?? process.env.PATH;
  const script = `#!/bin/sh\nPATH=${q(`${path}`)}\n${commands}\nexec ${tool} "$@"\n`;
  return folder.with({ PATH: `${scratch().write({ [tool]: script }).path}:${path}` });
}

/**
 * The start script has no clock: it counts its calls of sleep, 100 for the first second of a wait.
 * In the folder that this gives, each adds a byte to the file `pauses`.
 */
export function countingPauses(project: Folder) {
  return withHook('sleep', `echo >>${q(project.path)}/pauses`, project.write({ pauses: '' }));
}

/** An Erlang expression that keeps such a script waiting for that many pauses more. */
export function forPauses(count: number) {
  const size = 'filelib:file_size("../pauses")';
  return `(fun(From) -> ${awaiting(`${size} >= From + ${count}`)} end)(${size})`;
}
