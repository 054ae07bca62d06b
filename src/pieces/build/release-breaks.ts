import { dirname } from 'node:path';
import { ignoringLine, instructionsOf, isCopied } from '../../existing/dockerfile.ts';
import type { ExistingProject } from '../../existing/model.ts';
import { isDockerfile, type Surrounding } from '../../existing/surroundings.ts';
import { those } from '../piece.ts';

const MOST_LINES = 20;
const BUILDS_RELEASE =
  /\b(rebar3?|REBAR3?)\b[^;&|]{0,200}[\s,](release|tar)\b|\bmake\b[^;&|]{0,200}\s(rel|release|tar|prod)\b/;
const WRITES_NOTHING =
  /^(User=(?!root$)|DynamicUser=(yes|true)|ProtectSystem=strict|ReadOnlyPaths=)|\b(read_only|readOnlyRootFilesystem): *true|--read-only\b/;

type Break = [path: string, line: number, says: string];

/** What our script needs in the project for a release to build, and the names that it has there. */
export interface Switch {
  needed: string[];
  /** Empty where the release had no script of relx's. */
  scripts: string[];
}

function buildBreaks(file: Surrounding, all: Surrounding[], { needed }: Switch): Break[] {
  const build = instructionsOf(file).find(
    ({ name, text }) => name === 'RUN' && BUILDS_RELEASE.test(text),
  );
  if (!build) return [];
  const lacking = needed.filter((path) => isCopied(path, build) === false);
  const copies = [...new Set(lacking.map(dirname))].map((folder) => `\n  COPY ${folder} ${folder}`);
  const ignores = [`${file.path}.dockerignore`, '.dockerignore']
    .flatMap((path) => all.find((one) => one.path === path) ?? [])
    .slice(0, 1);
  return [
    ...those(
      lacking.length > 0 &&
        `the release now needs ${lacking.join(' and ')}. Before this line, add:${copies.join('')}`,
    ).map((says): Break => [file.path, build.number, says]),
    ...ignores.flatMap((ignore) =>
      needed.flatMap((path): Break[] => {
        const line = ignoringLine(ignore, path);
        const says = `it hides ${path}, which the release now needs. At the end, add:  !${path}`;
        return line ? [[ignore.path, line, says]] : [];
      }),
    ),
  ];
}

/** Under relx's script a node could run where it may write nothing. */
function stateBreaks(file: Surrounding, NAME: string, { scripts }: Switch): Break[] {
  const text = file.lines.map((line) => line.text).join('\n');
  const namesFolder = new RegExp(`RUNNER_LOG_DIR|RELX_OUT_FILE_PATH|PIPE_DIR|${NAME}_STATE_DIR`);
  if (namesFolder.test(text) || !scripts.some((script) => text.includes(script))) return [];
  const user = isDockerfile(file.path)
    ? instructionsOf(file).findLast(({ name }) => name === 'USER')
    : undefined;
  const isShutOut =
    user && !/^(root|0)\b/.test(user.text) && !user.before().some((one) => /chown/.test(one.text));
  const line = isShutOut ? user : file.lines.find((one) => WRITES_NOTHING.test(one.text));
  const says =
    'the node now keeps its state in _run, in the release. If it may not write there, ' +
    `set ${NAME}_STATE_DIR to a folder where it may.`;
  return line ? [[file.path, line.number, says]] : [];
}

/** Each pattern that our script does not serve as relx's did, with what to do about it. */
function habits(NAME: string, scripts: string[]): [RegExp, string][] {
  const names = scripts.map((name) => name.replace(/\W/g, '\\$&')).join('|');
  // The script may be behind a variable, and its verb in a list of JSON's.
  const call = String.raw`(?:\b(?:${names})|bin/\$[{(]?\w+[})]?|\$[{(]?\w{0,40}(?:BIN|SCRIPT|CTL|DAEMON)\w{0,40}[})]?)["']?[\s,]+["']?`;
  const verb = (words: string): RegExp => new RegExp(`${call}${words}`);
  return [
    [
      verb('(upgrade|downgrade|install|unpack)\\b'),
      'that verb is gone. Use deploy TARBALL, or rollback.',
    ],
    [verb('uninstall\\b'), 'uninstall is gone: a deploy removes old versions by itself.'],
    [verb('(console_boot|daemon_boot)\\b'), 'that verb is gone. Use console_clean, or start.'],
    [verb('rpcterms\\b'), 'rpcterms is gone. Use rpc, with a word for each argument.'],
    [
      verb(String.raw`rpc["']?[\s,]+[^\s,]+[\s,]+[^\s,]+[\s,]+["'\\]*\[`),
      'rpc now takes a word for each argument, and would take this list for one.',
    ],
    [
      /\bping\b.{0,200}\bpong\b|\bpong\b.{0,200}\bping\b/,
      'ping no longer prints pong. Go by its exit code.',
    ],
    [
      new RegExp(String.raw`bin/(${names})-[\d$]`),
      'there is no script with the version in its name any more.',
    ],
    [
      /\b(bin\/nodetool|install_upgrade\.escript)\b/,
      'that file is no longer made. Use eval or deploy.',
    ],
    [
      /\berlang\.log\b/,
      `the logs are now in _run/log, or in RUNNER_LOG_DIR. The verb logs shows them.`,
    ],
    [
      /\bRELX_MULTI_NODE\b/,
      `RELX_MULTI_NODE is not read. Give each node its own ${NAME}_STATE_DIR.`,
    ],
    [/\bNODETOOL_TIMEOUT\b/, `NODETOOL_TIMEOUT is not read. Set ${NAME}_EVAL_TIMEOUT, in seconds.`],
  ];
}

/** An image that takes the release folder by folder goes without libexec/. */
function partialCopy(file: Surrounding): Break[] {
  const copies = instructionsOf(file).filter(
    ({ name, text }) => name === 'COPY' && /--from/.test(text),
  );
  const part = copies.find(({ text }) => /\/releases\/?\s/.test(text));
  return part && !copies.some(({ text }) => text.includes('libexec'))
    ? [[file.path, part.number, "copy the release's libexec too, which the script needs."]]
    : [];
}

/** The lines around the code that stop working once the release has our script, as FILE:LINE: text. */
export function releaseBreaks(project: ExistingProject, change: Switch): string[] {
  const NAME = project.name.toUpperCase();
  const all = project.surroundings();
  const known = change.scripts.length > 0 ? habits(NAME, change.scripts) : [];
  const breaks = all.flatMap((file) => [
    ...(isDockerfile(file.path) ? [...buildBreaks(file, all, change), ...partialCopy(file)] : []),
    ...stateBreaks(file, NAME, change),
    ...file.lines.flatMap(({ number, text }) =>
      known.filter(([sign]) => sign.test(text)).map(([, says]): Break => [file.path, number, says]),
    ),
  ]);
  const texts = [...new Set(breaks.map(([path, line, says]) => `${path}:${line}: ${says}`))];
  const more = texts.length - MOST_LINES;
  return [
    ...texts.slice(0, MOST_LINES),
    ...those(more > 0 && `${more} more lines are like these.`),
  ];
}
