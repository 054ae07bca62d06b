import { createHash } from 'node:crypto';
import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { homedir } from 'node:os';
import { asset, assetsUnder } from '../assets.ts';
import { errorCode, Refusal } from '../errors.ts';
import { dirname, join } from '../paths.ts';
import { run } from './programs.ts';

const OLDEST_OTP = 25;

/** A user's own flags, .erlang file and compiler options are meant for their code, not for ours. */
const ERL = ['erl', '+fnu', '-noshell', '-boot', 'no_dot_erlang'];
const PLAIN_ENV = { ERL_FLAGS: undefined, ERL_ZFLAGS: undefined, ERL_COMPILER_OPTIONS: undefined };

/** The recorder's beams, and the folder that it works in. */
export interface Recorder {
  ebin: string;
  folder: string;
}

/** Such as 25-13.1.5: the release of OTP, and that of its runtime. */
async function otpVersion(folder: string): Promise<string> {
  const print = 'io:format("OTP ~s-~s~n", [erlang:system_info(K) || K <- [otp_release, version]])';
  const command = [...ERL, '-eval', `${print}, halt().`];
  const { output } = await run({ command, cwd: folder, env: PLAIN_ENV });
  const [, version, release] = /^OTP ((\d+)-[\d.]+)$/m.exec(output) ?? [];
  if (version && Number(release) >= OLDEST_OTP) return version;
  throw new Refusal(
    `--record and --from need Erlang/OTP ${OLDEST_OTP} or later, but erl says:\n${output}\n` +
      'Put a newer Erlang on the PATH, then run this again.',
  );
}

function cacheFolder(version: string, sources: string[]): string {
  const hash = createHash('sha256');
  for (const source of sources) hash.update(asset(`recorder/${source}`) ?? '');
  const cache = process.env.XDG_CACHE_HOME || join(homedir(), '.cache');
  return join(cache, 'create-erlang-app', `recorder-${version}-${hash.digest('hex').slice(0, 16)}`);
}

/** The cache appears whole or not at all. Without it, the next run only compiles again. */
function keep(ebin: string, cache: string): void {
  let partial: string | undefined;
  try {
    mkdirSync(dirname(cache), { recursive: true });
    partial = mkdtempSync(`${cache}-`);
    cpSync(ebin, partial, { recursive: true });
    renameSync(partial, cache);
  } catch (error) {
    if (!errorCode(error)) throw error;
    if (partial) rmSync(partial, { recursive: true, force: true });
  }
}

/** The recorder ships as source, and is compiled once for each OTP. */
export async function prepareRecorder(
  folder: string,
  onStatus: (status: string) => void,
): Promise<Recorder> {
  const sources = assetsUnder('recorder/');
  const cache = cacheFolder(await otpVersion(folder), sources);
  if (sources.every((source) => existsSync(join(cache, source.replace(/erl$/, 'beam'))))) {
    return { ebin: cache, folder };
  }
  onStatus('Compiling the recorder for this Erlang, which is done once');
  const ebin = join(folder, 'recorder');
  mkdirSync(ebin);
  const sourceDir = join(folder, 'recorder-sources');
  mkdirSync(sourceDir);
  for (const source of sources) {
    writeFileSync(join(sourceDir, source), asset(`recorder/${source}`) ?? '');
  }
  const { succeeded, output } = await run({
    command: ['erlc', '-W0', '-o', ebin, ...sources],
    cwd: sourceDir,
    env: PLAIN_ENV,
  });
  if (!succeeded) {
    throw new Refusal(
      `Cannot compile the recorder with this Erlang:\n${output}\n` +
        'Install the whole of OTP. On Debian:  sudo apt install erlang',
    );
  }
  keep(ebin, cache);
  return { ebin, folder };
}

/** Runs `module:main/1` on a request of Erlang terms. Each line that it prints is an event. */
export async function askRecorder<Event>(
  { ebin, folder }: Recorder,
  module: string,
  request: Record<string, string>,
  onEvent: (event: Event) => void,
): Promise<void> {
  const terms = Object.entries(request).map(([key, term]) => `{${key}, ${term}}.\n`);
  writeFileSync(join(folder, 'request'), terms.join(''));
  const { succeeded, output } = await run({
    command: [...ERL, '-pa', ebin, '-run', module, 'main', 'request'],
    cwd: folder,
    env: { ...PLAIN_ENV, TMPDIR: folder },
    onLine(line) {
      // What the VM itself prints as it fails is no event.
      const isEvent = /^\{"\w+":.*\}$/.test(line);
      if (isEvent) onEvent(JSON.parse(line));
      return isEvent;
    },
  });
  if (!succeeded) {
    throw new Refusal(
      `The recorder stopped before its end, so nothing was written.\n${output || 'It gave no reason.'}`,
    );
  }
}

export function erlangList(terms: string[]): string {
  return `[${terms.join(', ')}]`;
}
