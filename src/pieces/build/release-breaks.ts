import { compact } from '../../compact.ts';
import { instructionsOf } from '../../existing/dockerfile.ts';
import type { ExistingProject } from '../../existing/model.ts';
import { isDockerfile, type Surrounding } from '../../existing/surroundings.ts';
import { literal } from '../../existing/wildcard.ts';
import { type Break, imageBreaks } from './image-breaks.ts';

const MOST_LINES = 20;
const WRITES_NOTHING =
  /^(User=(?!root$)|DynamicUser=(yes|true)|ProtectSystem=strict|ReadOnlyPaths=)|\b(read_only|readOnlyRootFilesystem): *true|--read-only\b/;

/** What our script needs in the project for a release to build, and the names that it has there. */
export interface Switch {
  needed: string[];
  /** Empty where the release had no script of relx's. */
  scripts: string[];
}

/** Under relx's script a node could run where it may write nothing. */
function stateBreaks(file: Surrounding, NAME: string, { scripts }: Switch): Break[] {
  const text = file.lines.map((line) => line.text).join('\n');
  const namesFolder = new RegExp(`RUNNER_LOG_DIR|RELX_OUT_FILE_PATH|PIPE_DIR|${NAME}_STATE_DIR`);
  if (namesFolder.test(text) || !scripts.some((script) => text.includes(`/${script}`))) return [];
  const user = isDockerfile(file.path)
    ? instructionsOf(file).findLast(({ name }) => name === 'USER')
    : undefined;
  const isShutOut =
    user && !/^(root|0)\b/.test(user.text) && !user.before().some((one) => /chown/.test(one.text));
  const line = isShutOut ? user : file.lines.find((one) => WRITES_NOTHING.test(one.text));
  const says =
    'the node now keeps its state in _run, in the release. If it may not write there, ' +
    `set ${NAME}_STATE_DIR to a folder where it may, here and wherever a verb such as stop is run.`;
  return line ? [[file.path, line.number, says]] : [];
}

/** A pattern for the script as a file calls it: by its path, or by a variable that stands for it. */
function callIn({ lines }: Surrounding, names: string): string {
  const assignment = new RegExp(String.raw`^(?:export )?(\w+) *[:?]?= *\S*/(?:${names})["']?$`);
  const variables = [
    '(?:REL|RELEASE|APP|SERVICE|START)_?(?:BIN|SCRIPT|CTL)|BIN|SCRIPT|DAEMON',
    ...lines.flatMap(({ text }) => assignment.exec(text)?.[1] ?? []),
  ];
  const forms = [
    String.raw`(?:^|[/;&|=("'\x60] ?|\b(?:sudo|exec|if) )(?:${names})`,
    String.raw`bin/\$[{(]?\w+[})]?`,
    String.raw`\$[{(]?(?:${variables.join('|')})[})]?`,
  ];
  // Its verb may be in a list of JSON's.
  return String.raw`(?:${forms.join('|')})["']?[\s,]+["']?`;
}

/** Each pattern that our script does not serve as relx's did, with what to do about it. */
function habits(file: Surrounding, NAME: string, scripts: string[]): [RegExp, string][] {
  const names = scripts.map(literal).join('|');
  const call = callIn(file, names);
  const verb = (words: string): RegExp => new RegExp(`${call}${words}`);
  const ping = verb('ping\\b');
  const pong: [RegExp, string] = [
    /^(?!.*net_adm).*\bpong\b/,
    'ping no longer prints pong. Go by its exit code.',
  ];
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
    ...(file.lines.some(({ text }) => ping.test(text)) ? [pong] : []),
    [
      /(?:^VOLUME\b.*?|mountPath:|[\w.}]:)["' ]?(?!\/var\/log\b)(?<=["' :])\/[\w./-]{1,200}\/log\/?(?:["':\s]|$)/,
      'the logs are now in _run/log. To keep them in this volume, name it in RUNNER_LOG_DIR.',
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

function habitBreaks(file: Surrounding, NAME: string, { scripts }: Switch): Break[] {
  const known = scripts.length > 0 ? habits(file, NAME, scripts) : [];
  return file.lines.flatMap(({ number, text }) =>
    known.filter(([sign]) => sign.test(text)).map(([, says]): Break => [file.path, number, says]),
  );
}

/** The lines around the code that stop working once the release has our script, as FILE:LINE: text. */
export function releaseBreaks(project: ExistingProject, change: Switch): string[] {
  const NAME = project.name.toUpperCase();
  const all = project.surroundings();
  const breaks = all.flatMap((file) => [
    ...(isDockerfile(file.path) ? imageBreaks(project.tree, file, all, change.needed) : []),
    ...stateBreaks(file, NAME, change),
    ...habitBreaks(file, NAME, change),
  ]);
  const texts = [...new Set(breaks.map(([path, line, says]) => `${path}:${line}: ${says}`))];
  const more = texts.length - MOST_LINES;
  return [
    ...texts.slice(0, MOST_LINES),
    ...compact(more > 0 && `${more} more lines are like these.`),
  ];
}
