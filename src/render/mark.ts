import { version } from '#built';
import { isPlainFile } from '../project/plain-file.ts';

/** The start script. It is the same in every project, and takes no edit. */
export const STARTCTL = 'libexec/startctl';

/** The files that stay the tool's once they are written, by their paths in a project. */
const TOOL_FILE =
  /^((bin|libexec|scripts|\.github\/workflows)\/[^/]+|config\/[^/]+\.service|Makefile|Dockerfile|\.dockerignore)$/;

const PROMISE = ', whose --update renews this file and keeps your edits.';
const SEALED_PROMISE = ', whose --update renews this file.';
const VERSION_LINE = /^(?:#|%+) Written by create-erlang-app (\d+\.\d+\.\d+[\w.+-]*)(.*)\n/m;
const CHECKSUM_LINE = /^(?:#|%+) Checksum ([\da-f]{8})(?:\.|:((?: [\w=%.~-]+)+))\n/m;

/** The lines that work only at the very top of a file. */
const HEAD = /^(#!.*\n(%.*\n(?=%%!))?(%%!.*\n)?|(# *(syntax|escape|check) *=.*\n)*)/;

/** What a file's text depends on, beside the application's name. */
export type MarkedChoices = Record<string, string | boolean>;

export interface Mark {
  version: string;
  /** Of the file as it was written, without its mark. Marks before 1.2.0 have none. */
  checksum: string | undefined;
  /** A choice that is false is left out. */
  choices: MarkedChoices;
}

export function isToolFile(path: string): boolean {
  return TOOL_FILE.test(path);
}

export function checksumOf(text: string): string {
  return process.getBuiltinModule('node:crypto').hash('sha256', text).slice(0, 8);
}

function asWords(choices: MarkedChoices): string[] {
  const escaped = (text: string): string =>
    text.replace(/[^\w.-]/g, (char) => `%${char.charCodeAt(0).toString(16).padStart(4, '0')}`);
  return Object.entries(choices)
    .filter(([, value]) => value !== false)
    .map(([name, value]) => (typeof value === 'string' ? `${name}=${escaped(value)}` : name))
    .sort();
}

function fromWords(words: string[]): MarkedChoices {
  const unescaped = (text: string): string =>
    text.replace(/%([\da-f]{4})/g, (_all, hex) => String.fromCharCode(Number.parseInt(hex, 16)));
  const entries = words.map((word) => word.split('='));
  return Object.fromEntries(
    entries.map(([name, value]) => [name, value ? unescaped(value) : true]),
  );
}

/**
 * Makes a file of the tool's say what wrote it, and leaves any other as it is. `written` is the
 * text without its owner's edits.
 */
export function marked(
  path: string,
  text: string,
  choices: MarkedChoices = {},
  written = text,
): string {
  if (!isToolFile(path) || isPlainFile(text)) return text;
  const comment = /\.(erl|hrl|escript)$/.test(path) ? '%%' : '#';
  const words = asWords(choices);
  const lines = [
    `Written by create-erlang-app ${version}${path === STARTCTL ? SEALED_PROMISE : PROMISE}`,
    `Checksum ${checksumOf(written)}${words.length > 0 ? `: ${words.join(' ')}` : '.'}`,
  ];
  return text.replace(HEAD, (head) => head + lines.map((line) => `${comment} ${line}\n`).join(''));
}

export function markOf(text: string): Mark | undefined {
  const [, version] = VERSION_LINE.exec(text) ?? [];
  const [, checksum, words = ''] = CHECKSUM_LINE.exec(text) ?? [];
  const choices = fromWords(words.split(' ').slice(1));
  return version === undefined ? undefined : { version, checksum, choices };
}

/** A mark that somebody has added to is an edit of theirs, and stays. */
export function unmarked(text: string): string {
  return text
    .replace(VERSION_LINE, (line, _version, rest) =>
      rest === PROMISE || rest === SEALED_PROMISE ? '' : line,
    )
    .replace(CHECKSUM_LINE, '');
}
