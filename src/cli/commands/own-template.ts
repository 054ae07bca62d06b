import { existsSync, statSync } from 'node:fs';
import { TEMPLATES } from '../../catalogue/catalogue.ts';
import { inTemporaryFolder } from '../../disk/temporary.ts';
import { quote, Refusal, UsageError } from '../../errors.ts';
import type { Flags } from '../../options/options.ts';
import { type Description, readDescription } from '../../own-template/description.ts';
import { homeFolder, installedTemplates, rebar3Folder } from '../../own-template/installed.ts';
import { parseAddress, repositorySource } from '../../own-template/repository.ts';
import { folderSource, type Source } from '../../own-template/source.ts';
import { basename, dirname, join, posix, resolve } from '../../paths.ts';
import { shellWord } from '../../render/escape.ts';
import { askChoice } from '../prompts/prompts.ts';
import { paint, table } from '../terminal.ts';

/** The options that only our own templates can honour. */
export const BUILT_IN_ONLY = ['deps', 'optional-deps', 'start', 'build', 'run', 'plain'];

/** A template's words, without any that a terminal would take for a command. */
export function printable(text: string): string {
  return text.replace(/(?![\n\t])\p{Cc}/gu, '');
}

function isPath(typed: string): boolean {
  return /^\.\.?$|[/\\]|\.template$/.test(typed);
}

/** Whether a value of --template names a template in rebar3's format, and not one of ours. */
export function isOwnTemplate(typed: string | undefined): boolean {
  if (!typed || Object.hasOwn(TEMPLATES, typed)) return false;
  if (typed.startsWith('git+') || isPath(typed)) return true;
  return installedTemplates().some(({ name }) => name === typed);
}

function summaryOf(source: Source, path: string): string {
  try {
    return printable(readDescription(source, path).summary).replace(/\s+/g, ' ').slice(0, 80);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    return `cannot be used: ${printable(error.message).split('\n')[0]}`;
  }
}

/** The templates in the user's rebar3 folder: what to give --template, and a summary. */
export function ownTemplateChoices(flags: Flags = {}): [string, string][] {
  if (BUILT_IN_ONLY.some((flag) => flag in flags)) return [];
  const all = installedTemplates();
  return all.map(({ name, file, source, path }, at) => {
    const isFirst = all.findIndex((other) => other.name === name) === at;
    const isFree = isFirst && !Object.hasOwn(TEMPLATES, name);
    return [printable(isFree ? name : file), summaryOf(source, path)];
  });
}

export function ownTemplatesText(): string | undefined {
  const rows = ownTemplateChoices();
  if (rows.length === 0) return undefined;
  return `${paint('bold', 'Your templates')} (--template), in ${rebar3Folder()}\n${table(rows)}`;
}

/** The template at a path in a source, or the one that is nearest below that path. */
async function choose(source: Source, under: string, asks: boolean): Promise<string> {
  if (under.endsWith('.template')) return under;
  const all = source.templates();
  if (all.includes(`${under}.template`)) return `${under}.template`;
  const below = all.filter((path) => under === '.' || path.startsWith(`${under}/`));
  const nearest = below.filter((path) => posix.dirname(path) === under);
  const [first, ...others] = nearest.length > 0 ? nearest : below;
  const place = source.label(under === '.' ? '' : under).replace(/:$/, '');
  if (!first) {
    throw new Refusal(
      `There is no template in ${place}: no file there is named NAME.template.\n` +
        "Give a folder with a template in rebar3's format, or choose one of:  create-erlang-app list",
    );
  }
  const paths = [first, ...others];
  if (others.length === 0) return first;
  if (asks)
    return askChoice(
      'Template',
      paths.map((path) => [path, summaryOf(source, path)]),
    );
  throw new UsageError(
    printable(
      `There are several templates in ${place}: ${paths.join(', ')}.\n` +
        `Name one:  --template ${shellWord(source.label(first))}`,
    ),
  );
}

function onDisk(typed: string): { source: Source; path: string } {
  const installed = !isPath(typed) && installedTemplates().find(({ name }) => name === typed);
  if (installed) return installed;
  // A shell leaves the tilde in --template=~/house as it is.
  const place = resolve(typed.replace(/^~(?=\/)/, homeFolder));
  if (!existsSync(place)) {
    throw new Refusal(
      `There is no folder ${quote(place)} to take a template from.\n` +
        'Give a folder, a NAME.template file, or a repository as git+URL#REF.',
    );
  }
  return statSync(place).isDirectory()
    ? { source: folderSource(place, typed), path: '.' }
    : { source: folderSource(dirname(place), dirname(typed)), path: basename(place) };
}

/** Finds the template that --template names, whose files can be read for as long as `use` runs. */
export async function withTemplate<T>(
  typed: string,
  asks: boolean,
  use: (template: Description) => Promise<T>,
): Promise<T> {
  const open = async (source: Source, path: string): Promise<T> =>
    use(readDescription(source, await choose(source, path, asks)));
  if (!typed.startsWith('git+')) {
    const { source, path } = onDisk(typed);
    return open(source, path);
  }
  const address = parseAddress(typed);
  return inTemporaryFolder(async (folder) =>
    open(
      await repositorySource(address, join(folder, 'clone')),
      posix.join('.', address.path, '.'),
    ),
  );
}
