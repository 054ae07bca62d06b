import { existsSync } from 'node:fs';
import { join } from '../paths.ts';
import { readTextFile, type TextFile } from '../terms/file.ts';
import { render, templatesIn, type View } from './handlebars.ts';
import { type MarkedChoices, marked } from './mark.ts';

/**
 * What is to be at a path below the project's root. Where something else is there already,
 * `existing` says what that means: a conflict, a file to keep, or the original of this edit.
 */
export type Output = {
  path: string;
  existing: 'conflict' | 'keep' | 'edit';
  /** What its template was given. */
  view?: View;
} & ({ content: Buffer; executable: boolean } | { linkTo: string } | { isRemoved: true });

export interface Edit {
  path: string;
  edit(text: string): string;
}

export type Change = Output | Edit;

export function textFile(path: string, text: string): Output {
  return {
    path,
    content: Buffer.from(text),
    executable: text.startsWith('#!'),
    existing: 'conflict',
  };
}

/**
 * Renders a folder of templates. NAME and MODULE in its paths come from the view, and its `choices`
 * go into the marks.
 */
export function renderFolder(folder: string, view: View, under = ''): Output[] {
  return templatesIn(folder).map((path) => ({
    ...textFile(
      under + path.replace(/NAME|MODULE/, (word) => String(view[word.toLowerCase()])),
      marked(path, render(`${folder}/${path}`, view), view.choices as MarkedChoices | undefined),
    ),
    view,
  }));
}

export function unlessPresent(output: Output): Output {
  return { ...output, existing: 'keep' };
}

/** Applies each edit to the file that an earlier change made, or else to the one that `read` gives. */
export function assemble(
  changes: Change[],
  read: (path: string) => TextFile | undefined,
): Output[] {
  const outputs = new Map<string, Output>();
  const edits = new Map<string, Edit[]>();
  for (const change of changes) {
    if ('edit' in change) edits.set(change.path, [...(edits.get(change.path) ?? []), change]);
    else outputs.set(change.path, change);
  }
  for (const [path, steps] of edits) {
    const edited = (text: string): string => steps.reduce((now, step) => step.edit(now), text);
    const made = outputs.get(path);
    const original = made ? undefined : read(path);
    if (original) {
      const content = original.encode(edited(original.text));
      outputs.set(path, { path, content, executable: false, existing: 'edit' });
    } else {
      const before = made && 'content' in made ? `${made.content}` : undefined;
      const after = edited(before ?? '');
      const existing = made?.existing === 'edit' ? 'edit' : 'conflict';
      if (after !== before) outputs.set(path, { ...textFile(path, after), existing });
    }
  }
  return [...outputs.values()].sort((a, b) => (a.path < b.path ? -1 : 1));
}

/** The same, for the files of a project on the disk. */
export function assembleIn(root: string, changes: Change[]): Output[] {
  return assemble(changes, (path) =>
    existsSync(join(root, path)) ? readTextFile(join(root, path), path) : undefined,
  );
}
