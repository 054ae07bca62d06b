import { currentFolder, relative } from '../../paths.ts';
import { shellWord } from '../../render/escape.ts';
import { printable } from '../commands/own-template.ts';
import { paint } from '../terminal.ts';

export function notesText(notes: string[]): string {
  return [...new Set(notes)].map((note) => `Note: ${note}`).join('\n');
}

/** What the owner has to act on. It ends the output, where it is seen. */
export function warningsText(warnings: string[]): string {
  if (warnings.length === 0) return '';
  return `${paint(['bold', 'yellow'], 'This needs your attention:')}\n${printable(notesText(warnings))}`;
}

/** Has the command that ends a next step work from where its reader is. */
export function fromHere(nextStep: string, root: string): string {
  const way = relative(currentFolder(), root);
  return way
    ? nextStep.replace(/: {2}(?!create-erlang-app )/, () => `:  cd ${shellWord(way)} && `)
    : nextStep;
}

/** Among several applications, a further add has to be told which one is meant, as --under does. */
export function forApplication(text: string, { name }: { name: string }): string {
  return text.replace(/: {2}create-erlang-app add (?!.*--(?:app|under) ).*/g, `$& --app ${name}`);
}
