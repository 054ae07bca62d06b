import { spawn } from 'node:child_process';
import { createInterface } from 'node:readline';
import { stripVTControlCharacters } from 'node:util';
import { inTemporaryFolder } from '../disk/temporary.ts';
import { SIGNALS } from '../disk/write.ts';
import { Cancelled, errorCode, Refusal, systemReason } from '../errors.ts';

/** How much of the end of a program's output is kept, to explain a failure. */
const KEPT_CHARACTERS = 6000;

/** How long a cancelled program and its children may take to end. */
const GRACE_MILLISECONDS = 5000;

export interface Program {
  command: string[];
  cwd: string;
  /** Laid over our own variables. One that is undefined is taken away. */
  env?: NodeJS.ProcessEnv;
  /** Gives whether it took a line of output. Such a program ends when its input closes. */
  onLine?(line: string): boolean;
}

export interface Ending {
  succeeded: boolean;
  output: string;
}

const running = new Set<Promise<unknown>>();

function cannotRun(name: string, error: unknown): Refusal {
  const reason = errorCode(error) === 'ENOENT' ? 'it is not on the PATH' : systemReason(error);
  return new Refusal(
    `Cannot run ${name}: ${reason}. Nothing was written.\n` +
      "--record and --from need Erlang/OTP 25 or later, and the project's build tool. " +
      'On Debian:  sudo apt install erlang rebar3 make',
  );
}

/** Runs a program in a process group of its own, so that a signal ends its children too. */
export function run({ command: [name = '', ...args], cwd, env, onLine }: Program): Promise<Ending> {
  const child = spawn(name, args, {
    cwd,
    env: { ...process.env, ERL_CRASH_DUMP_SECONDS: '0', ...env },
    detached: true,
  });
  let output = '';
  const keep = (text: string): void => {
    output = (output + text).slice(-KEPT_CHARACTERS);
  };
  child.stderr.setEncoding('utf8').on('data', keep);
  if (onLine) {
    createInterface({ input: child.stdout }).on('line', (line) => {
      if (!onLine(line)) keep(`${line}\n`);
    });
  } else {
    child.stdout.setEncoding('utf8').on('data', keep);
    child.stdin.end();
  }

  const kill = (): void => {
    try {
      if (child.pid) process.kill(-child.pid, 'SIGKILL');
    } catch {
      // It has ended already, or the system has no process groups.
      child.kill('SIGKILL');
    }
  };
  let isCancelled = false;
  let deadline: NodeJS.Timeout | undefined;
  const cancel = (): void => {
    isCancelled = true;
    if (onLine) {
      // The VMs that it has started are outside its group, so it must end them itself.
      child.stdin.destroy();
      deadline ??= setTimeout(kill, GRACE_MILLISECONDS);
    } else {
      kill();
    }
  };
  for (const signal of SIGNALS) process.on(signal, cancel);
  // A daemon that the program left behind may hold its pipes open for good.
  child.on('exit', () => {
    const close = (): void => {
      for (const stream of [child.stdout, child.stderr]) stream.destroy();
    };
    setTimeout(close, GRACE_MILLISECONDS).unref();
  });
  const ending = new Promise<Ending>((resolve, reject) => {
    child.on('error', (error) => reject(cannotRun(name, error)));
    child.on('close', (code) => {
      if (isCancelled) reject(new Cancelled());
      else resolve({ succeeded: code === 0, output: stripVTControlCharacters(output).trim() });
    });
  }).finally(() => {
    for (const signal of SIGNALS) process.off(signal, cancel);
    clearTimeout(deadline);
    running.delete(ending);
  });
  running.add(ending);
  return ending;
}

/** Lends a folder for programs to work in. After a signal, it returns only once they have ended. */
export async function inWorkFolder<T>(use: (folder: string) => Promise<T>): Promise<T> {
  try {
    return await inTemporaryFolder(use);
  } finally {
    await Promise.allSettled(running);
  }
}
