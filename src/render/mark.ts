import { version } from '#built';

/** The files that stay the tool's once they are written, by their paths in a project. */
const TOOL_FILE =
  /^((bin|libexec|scripts|\.github\/workflows)\/[^/]+|config\/[^/]+\.service|Makefile|Dockerfile|\.dockerignore)$/;

const PROMISE = ', whose --update renews this file and keeps your edits.';
const MARK = /^(?:#|%+) Written by create-erlang-app (\d+\.\d+\.\d+[\w.+-]*)(.*)\n/m;

/** The lines that work only at the very top of a file. */
const HEAD = /^(#!.*\n(%.*\n(?=%%!))?(%%!.*\n)?|(# *(syntax|escape|check) *=.*\n)*)/;

export function isToolFile(path: string): boolean {
  return TOOL_FILE.test(path);
}

/** Makes a file of the tool's say which version wrote it, and leaves any other as it is. */
export function marked(path: string, text: string): string {
  if (!isToolFile(path)) return text;
  const comment = /\.(erl|hrl|escript)$/.test(path) ? '%%' : '#';
  const mark = `Written by create-erlang-app ${version}${PROMISE}`;
  return text.replace(HEAD, (head) => `${head}${comment} ${mark}\n`);
}

export function markedVersion(text: string): string | undefined {
  return MARK.exec(text)?.[1];
}

/** A mark that somebody has added to is an edit of theirs, and stays. */
export function unmarked(text: string): string {
  return text.replace(MARK, (line, _version, rest) => (rest === PROMISE ? '' : line));
}
