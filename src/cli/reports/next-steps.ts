import { existsSync } from 'node:fs';
import { type Flags, OPTION_LIST } from '../../options/options.ts';
import { currentFolder, delimiter, join } from '../../paths.ts';
import type { NewProject } from '../../project/project.ts';
import { shellWord } from '../../render/escape.ts';
import { ownCommand } from '../npm.ts';
import { paint } from '../terminal.ts';

/** Each tool, with its package in Debian and in Homebrew. */
const PACKAGES = { erl: 'erlang', rebar3: 'rebar3', make: 'make' };

function missingToolsText({ layout }: NewProject): string[] {
  const folders = (process.env.PATH ?? '').split(delimiter);
  const missing = Object.entries(PACKAGES).filter(
    ([tool]) =>
      (tool !== 'rebar3' || layout === 'rebar3') &&
      !folders.some((folder) => existsSync(join(folder, tool))),
  );
  if (missing.length === 0) return [];
  const packages = missing.map(([, name]) => name).join(' ');
  return [
    `${paint('yellow', `Not on the PATH: ${missing.map(([tool]) => tool).join(', ')}.`)} To install:\n` +
      `  sudo apt install ${packages}    # Debian, Ubuntu\n` +
      `  brew install ${packages}    # macOS\n` +
      '  or see https://www.erlang.org/downloads and https://rebar3.org',
  ];
}

function repeatCommand(folder: string, flags: Flags, project: NewProject): string {
  const answers: Flags = { ...flags, template: project.template, start: project.start, yes: true };
  const words = OPTION_LIST.flatMap(([name]) => {
    const value = answers[name];
    if (!value || name === 'force' || (name === 'name' && value === folder)) return [];
    if (value === true) return [`--${name}`];
    return [`--${name}${value.startsWith('-') ? '=' : ' '}${shellWord(value)}`];
  });
  // Only where it has just worked: npm create fetches whatever holds that name.
  return process.env.npm_command === 'init'
    ? `npm create erlang-app ${folderWord(folder)} -- ${words.join(' ')}`
    : `${ownCommand()} ${folderWord(folder)} ${words.join(' ')}`;
}

function folderWord(folder: string): string {
  return shellWord(/^(-|add$|list$)/.test(folder) ? `./${folder}` : folder);
}

export function nextStepsText(folder: string, flags: Flags, project: NewProject): string {
  const background = project.start === 'daemon' || project.start === 'release';
  const commands = [
    ...(project.root === currentFolder() ? [] : [`cd ${folderWord(folder)}`]),
    'make test',
    project.wrapsMain && project.start === 'escript' ? "make start ARGS='...'" : 'make start',
    ...(background ? [`bin/${project.name} status`, 'make stop'] : []),
  ];
  return [
    ...missingToolsText(project),
    `${paint('bold', 'Next:')}\n  ${commands.join('\n  ')}`,
    `${paint('bold', 'To repeat this run:')}\n  ${repeatCommand(folder, flags, project)}`,
  ].join('\n\n');
}
