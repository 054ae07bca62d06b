import { version } from '#built';
import { compact } from '../../compact.ts';
import { Refusal } from '../../errors.ts';
import type { Clash } from '../../update/merge.ts';
import type { Update } from '../../update/project.ts';
import { printable } from '../commands/own-template.ts';
import { paint } from '../terminal.ts';
import { notesText } from './notes.ts';
import { npmForceHint } from './steps.ts';

const MOST_LINES = 12;
const MOST_CLASHES = 10;

function excerpt(sign: string, lines: string[]): string[] {
  const more = lines.length - MOST_LINES;
  return [
    ...lines.slice(0, MOST_LINES).map((line) => `    ${sign} ${printable(line.slice(0, 200))}`),
    ...compact(more > 0 && `      (and ${more} more lines)`),
  ];
}

function clashText(path: string, { at, removed, added, why, instead = [] }: Clash): string {
  const edit = [...excerpt('-', removed), ...excerpt('+', added)];
  if (edit.length === 0) return `${paint('bold', path)}: ${why}.`;
  const shown = instead.length <= MOST_LINES ? excerpt('|', instead) : [];
  return [
    `${paint('bold', `${path}:${at + 1}`)}: your edit`,
    ...edit,
    `  ${why}${shown.length > 0 ? ':' : '.'}`,
    ...shown,
  ].join('\n');
}

export function conflictsRefusal({ conflicts }: Update): Refusal | undefined {
  if (conflicts.size === 0) return undefined;
  const texts = [...conflicts].flatMap(([path, clashes]) => [
    ...clashes.slice(0, MOST_CLASHES).map((clash) => clashText(path, clash)),
    ...compact(
      clashes.length > MOST_CLASHES && `${path} has ${clashes.length - MOST_CLASHES} more.`,
    ),
  ]);
  return new Refusal(
    `Your edits do not merge with the files of ${version}, so nothing was written.\n\n${texts.join('\n\n')}\n\n` +
      'Take these edits out, update, and make them again. Or have each such file replaced, and ' +
      `yours kept as FILE.orig:  --force${npmForceHint()}`,
  );
}

const STYLES = {
  create: 'green',
  replace: 'cyan',
  merge: 'yellow',
  edit: 'yellow',
  keep: 'red',
  remove: 'red',
} as const;

export function actionLine(action: keyof typeof STYLES, path: string): string {
  return `  ${paint(STYLES[action], action.padEnd(7))}  ${path}`;
}

function list(heading: string, items: string[]): string | false {
  return (
    items.length > 0 &&
    `${paint('bold', heading)}\n${items.map((item) => `  - ${item}`).join('\n')}`
  );
}

export function differencesText({ differences, leftAlone, projects }: Update): string[] {
  return compact(
    list('What is different now:', differences),
    list('Left alone, since these files are yours:', leftAlone),
    notesText([...(projects[0]?.tree.warnings ?? [])]),
  );
}

export function nextText({ parts, renewals, projects }: Update, hasBackups: boolean): string[] {
  const scripts = projects.filter(({ has }) => has.daemon).map(({ name }) => `bin/${name} restart`);
  return compact(
    list(
      'Next:',
      compact(
        hasBackups && 'Make the edits of each .orig file again in the new one, then delete it.',
        renewals.some(({ way }) => way === 'merge') &&
          'Read what was merged: your edits are in it, but nothing was run.',
        parts.has('script') &&
          `A running node goes on, and the new script reaches it. It gets the new code with:  ${scripts.join('; ')}`,
        (parts.has('script') || parts.has('unit')) &&
          'What is installed or shipped stays as it is, until you build and install it again.',
      ),
    ),
  );
}
