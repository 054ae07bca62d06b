import type { ExistingProject } from '../existing/model.ts';
import { existingMakefile } from '../pieces/build/makefile.ts';
import type { Piece } from '../pieces/piece.ts';
import { codePathOf } from '../pieces/plain/daemon.ts';
import { plainScript } from '../pieces/plain/files.ts';
import { plainMakefileFor } from '../pieces/plain/makefile.ts';
import { withFormatTargets } from '../pieces/quality/format.ts';
import { daemon } from '../pieces/run/daemon.ts';
import { docker } from '../pieces/run/docker.ts';
import { PLAIN_START_MODES } from '../project/choices.ts';
import { isPlainFile } from '../project/plain-file.ts';
import type { Change, Output } from '../render/files.ts';
import { marked, markOf } from '../render/mark.ts';
import { likelyChoices } from './choices.ts';
import { distance, type Found, linesOf, readFound, sameLines, textOf } from './lines.ts';
import { merge } from './merge.ts';
import type { Update } from './project.ts';
import { relxEdits } from './releases/1.0.0-relx.ts';
import { type Renewal, wholeFileClash } from './renew.ts';

type File = Output & { content: Buffer };

function fileAt(path: string, changes: Change[]): File {
  return changes.find((one) => one.path === path && 'content' in one) as File;
}

function linesAt(path: string, changes: Change[]): string[] {
  return linesOf(`${fileAt(path, changes).content}`);
}

function changesOf(piece: Piece, project: ExistingProject): Change[] {
  return piece.changes(project, { argument: '', locate: () => 'no dependency is added' });
}

/** Carries the owner's edits of `base` over to the full project's file. */
function carriedOver(full: File, found: Found, base: string[]): Renewal {
  const output: File = { ...full, existing: 'edit' };
  if (sameLines(found.lines, base)) return { way: 'replace', output, clashes: [] };
  const text = `${full.content}`;
  const ours = linesOf(text);
  const merged = merge(full.path, { base, theirs: found.lines, ours });
  if ('clashes' in merged) return { way: 'replace', output, clashes: merged.clashes };
  const content = marked(full.path, textOf(merged.lines), markOf(text)?.choices, textOf(ours));
  return { way: 'merge', output: { ...output, content: found.encode(content) }, clashes: [] };
}

/** The launcher has nothing in common with the plain script, so no edit has a place in it. */
function script(plain: ExistingProject, full: ExistingProject): Renewal {
  const path = `bin/${plain.name}`;
  const base = linesAt(path, plainScript(plain, codePathOf(plain)));
  const isEdited = !sameLines(readFound(plain.root, path).lines, base);
  return {
    way: 'replace',
    output: { ...fileAt(path, changesOf(daemon, full)), existing: 'edit' },
    clashes: isEdited ? wholeFileClash('It was edited, and the full script has other code') : [],
  };
}

/** The Makefile, and the scripts that it calls. The nearest plain one tells the start mode. */
function makefile(plain: ExistingProject, full: ExistingProject): Renewal[] {
  const found = readFound(plain.root, 'Makefile');
  const format = plain.has.format && (plain.makeTargets?.includes('layout') ?? false);
  const [{ start, base }] = PLAIN_START_MODES.map((start) => {
    const text = textOf(linesAt('Makefile', plainMakefileFor(plain, start)));
    return { start, base: linesOf(format ? withFormatTargets(text) : text) };
  }).toSorted((a, b) => distance(found.lines, a.base) - distance(found.lines, b.base)) as [
    { start: (typeof PLAIN_START_MODES)[number]; base: string[] },
  ];
  const changes = existingMakefile(full, { ...likelyChoices(full), start, format });
  return [
    carriedOver(fileAt('Makefile', changes), found, base),
    { way: 'create', output: fileAt('scripts/test.escript', changes), clashes: [] },
  ];
}

function dockerfile(plain: ExistingProject, full: ExistingProject): Renewal {
  const base = linesAt('Dockerfile', changesOf(docker, plain));
  const found = readFound(plain.root, 'Dockerfile');
  return carriedOver(fileAt('Dockerfile', changesOf(docker, full)), found, base);
}

/** What add startctl does to the files that differ between a plain project and the full one. */
export function updateFromPlain(project: ExistingProject): Update {
  const { tree, releases } = project;
  const plain = { ...project, release: releases[0] };
  const full = { ...plain, isPlain: false };
  const renewals = [
    ...(project.script === 'plain' ? [script(plain, full)] : []),
    ...(isPlainFile(tree.text('Makefile') ?? '') ? makefile(plain, full) : []),
    ...(markOf(tree.text('Dockerfile') ?? '') ? [dockerfile(plain, full)] : []),
  ];
  const conflicts = renewals.filter(({ clashes }) => clashes.length > 0);
  return {
    projects: [project],
    renewals,
    // A plain release names its files one by one, as those of 1.0.0 did.
    edits: relxEdits(project),
    conflicts: new Map(conflicts.map(({ output, clashes }) => [output.path, clashes])),
    changed: {},
    parts: new Set(),
    differences: [],
    leftAlone: [],
    isOurs: true,
  };
}
