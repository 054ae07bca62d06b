import { spawn } from 'node:child_process';
import * as fs from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { onTestFinished } from 'vitest';
import { shellWord } from '../../src/render/escape.ts';
import { killAllUnder, processesUnder } from './processes.ts';

export const REPOSITORY = resolve(import.meta.dirname, '../..');
export const COMMAND = join(REPOSITORY, 'dist/bin.cjs');
export const q = shellWord;

type Env = Record<string, string | undefined>;

function baseEnv(): Env {
  const home = join(process.env.TEST_SCRATCH as string, 'home');
  const bin = join(home, 'bin');
  fs.mkdirSync(bin, { recursive: true });
  // Node's own folder would bring the system's Erlang before the one that is to be tested.
  for (const [name, target] of [
    ['node', process.execPath],
    ['create-erlang-app', COMMAND],
  ]) {
    try {
      fs.symlinkSync(target, join(bin, name));
    } catch {
      // Another worker was first.
    }
  }
  return {
    PATH: `${bin}:${process.env.PATH}`,
    HOME: home,
    LANG: 'C.UTF-8',
    TERM: 'xterm',
    // Idle schedulers would spin, and take the cores from the other tests.
    ERL_AFLAGS: '+sbwt none +sbwtdcpu none +sbwtdio none',
    REBAR_COLOR: 'none',
    // Dialyzer's table of OTP takes a minute to build, so it outlives a run.
    REBAR_CACHE_DIR: join(REPOSITORY, '.cache/rebar3'),
    GIT_AUTHOR_NAME: 'Test',
    GIT_AUTHOR_EMAIL: 'test@example.com',
    GIT_COMMITTER_NAME: 'Test',
    GIT_COMMITTER_EMAIL: 'test@example.com',
  };
}

/** A folder to run shell commands in, with `create-erlang-app` on the PATH. */
export class Folder {
  constructor(
    readonly path: string,
    readonly env: Env = {},
  ) {}

  at(inner: string) {
    return new Folder(resolve(this.path, inner), this.env);
  }

  with(env: Env) {
    return new Folder(this.path, { ...this.env, ...env });
  }

  /** Starts a command; `output` grows while it runs. */
  spawn(command: string, input = '') {
    const child = spawn('/bin/sh', ['-c', command], {
      cwd: this.path,
      env: { ...baseEnv(), ...this.env },
    });
    const output = { out: '', err: '' };
    child.stdout.setEncoding('utf8').on('data', (text) => {
      output.out += text;
    });
    child.stderr.setEncoding('utf8').on('data', (text) => {
      output.err += text;
    });
    child.stdin.on('error', () => {}).end(input);
    const done = new Promise<{ code: number | string; out: string; err: string; all: string }>(
      (settle) =>
        child.on('close', (code, signal) =>
          settle({ code: code ?? `${signal}`, ...output, all: output.out + output.err }),
        ),
    );
    return { child, output, done };
  }

  run(command: string, input?: string) {
    return this.spawn(command, input).done;
  }

  /** The standard output of a command that must succeed. */
  async ok(command: string, input?: string) {
    const { code, out, all } = await this.run(command, input);
    if (code !== 0) throw new Error(`${command}\nexited with ${code} in ${this.path}:\n${all}`);
    return out.replace(/\n$/, '');
  }

  async create(name: string, flags = '') {
    await this.ok(`create-erlang-app ${q(name)} --yes --no-git ${flags}`);
    return this.at(name);
  }

  has(file: string) {
    return fs.existsSync(join(this.path, file));
  }

  read(file: string) {
    return fs.readFileSync(join(this.path, file), 'utf8');
  }

  write(files: Record<string, string | Buffer>) {
    for (const [file, content] of Object.entries(files)) {
      fs.mkdirSync(dirname(join(this.path, file)), { recursive: true });
      const mode = `${content}`.startsWith('#!') ? 0o755 : 0o644;
      fs.writeFileSync(join(this.path, file), content, { mode });
    }
    return this;
  }

  replace(file: string, from: string | RegExp, to: string) {
    const before = this.read(file);
    const after = before.replace(from, () => to);
    if (after === before) throw new Error(`${file} does not hold ${from}`);
    this.write({ [file]: after });
  }

  /** Every entry below, as text that changes with its bytes, its run bit or its link. */
  tree() {
    const entries: Record<string, string> = {};
    const visit = (folder: string) => {
      for (const entry of fs.readdirSync(join(this.path, folder), { withFileTypes: true })) {
        const file = join(folder, entry.name);
        const path = join(this.path, file);
        if (entry.isSymbolicLink()) entries[file] = `link to ${fs.readlinkSync(path)}`;
        else if (entry.isFile()) {
          const runs = fs.statSync(path).mode & 0o100 ? 'executable\n' : '';
          entries[file] = runs + fs.readFileSync(path, 'latin1');
        } else if (entry.isDirectory()) {
          if (fs.readdirSync(path).length === 0) entries[file] = 'empty folder';
          visit(file);
        }
      }
    };
    visit('');
    return entries;
  }

  vms() {
    return processesUnder(this.path).filter(({ command }) => command.includes('beam.smp'));
  }
}

/** A folder that lasts for the whole run, for what several tests share. */
export function lastingFolder() {
  return new Folder(fs.mkdtempSync(join(process.env.TEST_SCRATCH as string, 't')));
}

/** A folder that the first test to ask for it fills, for all the files of tests. */
export async function shared(name: string, fill: (folder: Folder) => Promise<unknown>) {
  const path = join(process.env.TEST_SCRATCH as string, `shared-${name.replace(/\W/g, '_')}`);
  if (fs.existsSync(path)) return new Folder(path);
  const fresh = lastingFolder();
  await fill(fresh);
  // Another worker may have been first.
  await fs.promises
    .rename(fresh.path, path)
    .catch((error) => fs.existsSync(path) || Promise.reject(error));
  return new Folder(path);
}

/** A folder for one test. What still runs in it when the test ends is killed. */
export function scratch() {
  const folder = lastingFolder();
  onTestFinished(async () => {
    await killAllUnder(folder.path);
    fs.rmSync(folder.path, { recursive: true, force: true });
  });
  return folder;
}

/** Runs a command as root of namespaces of its own, such as `--net` or `--mount`. */
export function isolated(namespaces: string, command: string) {
  const asRoot = process.getuid?.() === 0 ? '' : '--map-root-user';
  const loopback = namespaces.includes('--net') ? 'ip link set lo up; ' : '';
  return `unshare ${asRoot} ${namespaces} sh -ec ${q(loopback + command)}`;
}
