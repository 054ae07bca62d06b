import { isUtf8 } from 'node:buffer';
import type { Entry } from '../disk/plan.ts';
import { quote, Refusal } from '../errors.ts';
import { isInside } from '../existing/tree.ts';
import { posix } from '../paths.ts';
import type { Description, Instruction } from './description.ts';
import { Filler, type Text, type Variables } from './fill.ts';
import { faultAt } from './mustache.ts';
import { fromUtf8, utf8 } from './values.ts';

export interface Result {
  outputs: Entry[];
  /** The variables that the template uses, whether it declares them or not. */
  mentioned: Set<string>;
  notes: string[];
  message: string | undefined;
}

type Writing = Exclude<Instruction, { kind: 'unknown' }>;

const MOST_NOTES = 10;
const STAYS_INSIDE = 'A template reads only its own folder, and writes only the new project.';

function tidy(path: string): string {
  return posix.normalize(path).replace(/(?<=.)\/$/, '');
}

function isPlain(path: string): boolean {
  return isInside(path) && !/[\\\p{Cc}]/u.test(path);
}

/** Reads a file that the template names, from beside its description. */
function readBeside({ source, path }: Description, name: string, where: string): Text | undefined {
  const inSource = tidy(posix.join(posix.dirname(path), name));
  const found =
    name.startsWith('/') || !isPlain(inSource)
      ? "it is outside the template's folder"
      : source.read(inSource);
  if (typeof found === 'string') throw faultAt(where, `cannot read ${quote(name)}: ${found}`);
  return found && { file: source.label(inSource), bytes: found.toString('latin1') };
}

function checkUtf8(text: Text): Text {
  const isSound = (bytes: string): boolean => isUtf8(Buffer.from(bytes, 'latin1'));
  if (isSound(text.bytes)) return text;
  throw faultAt(
    `${text.file}:${text.bytes.split('\n').findIndex((line) => !isSound(line)) + 1}`,
    'this is not UTF-8, so it cannot be filled in',
    'Save it as UTF-8, or have it copied as it is, with {file, "FROM", "TO"}.',
  );
}

/**
 * The folder that the template makes for a project, such as {{name}}/, whose place ours takes. A
 * template that also writes beside it can only run in the current folder, as it does under rebar3.
 */
function projectFolder(writes: Writing[], filler: Filler, inPlace: boolean): string {
  const tops = writes.map(({ to, kind, where }) => {
    const [, top = '', slash] = /^(?:\.\/)*([^/]*)(\/?)/.exec(to) ?? [];
    const isFolder = slash || kind === 'dir' || kind === 'chmod';
    return isFolder && top.includes('{{name}}') ? tidy(filler.path(top, where)) : undefined;
  });
  const folder = tops.find((top, at) => top && writes[at]?.kind !== 'chmod') ?? '.';
  const isBeside = ({ to, where }: Writing): boolean =>
    !`${tidy(filler.path(to, where))}/`.startsWith(`${folder}/`);
  return inPlace && writes.some((one, at) => !tops[at] && isBeside(one)) ? '.' : folder;
}

function targetOf({ to, where }: Writing, folder: string, filler: Filler): string {
  const whole = tidy(filler.path(to, where));
  const path = isPlain(whole) ? posix.relative(`/${folder}`, `/${whole}`) : whole;
  if (!isPlain(path)) {
    throw faultAt(where, `${quote(whole)} is no plain path inside the project`, STAYS_INSIDE);
  }
  // git would run what a template put into its hooks or its configuration.
  if (/(^|\/)\.git(\/|$)/i.test(path)) {
    throw faultAt(where, `${quote(whole)} is git's own, and a template cannot write there`);
  }
  return path;
}

function foldersAbove(path: string): string[] {
  return [...path.matchAll(/\//g)].map(({ index }) => path.slice(0, index));
}

/** The files and folders to write, by their paths. As under rebar3, the first file at a path wins. */
class Layout {
  readonly entries = new Map<string, Entry>();
  private readonly folders = new Set(['']);

  folder(path: string, where: string): Entry {
    this.claimFolders([...foldersAbove(path), path], where);
    const content = Buffer.alloc(0);
    return this.add({ path: `${path || '.'}/`, content, executable: false, existing: 'keep' });
  }

  file(path: string, content: Buffer, where: string): void {
    if (this.folders.has(path)) throw this.clash(path, where);
    this.claimFolders(foldersAbove(path), where);
    this.add({ path, content, executable: false, existing: 'conflict' });
  }

  setMode(path: string, mode: number, where: string): void {
    const entry = this.folders.has(path) ? this.folder(path, where) : this.entries.get(path);
    if (!entry) throw faultAt(where, `chmod names ${quote(path)}, which is not written before it`);
    entry.mode = mode;
  }

  private add(entry: Entry): Entry {
    const first = this.entries.get(entry.path) ?? entry;
    this.entries.set(entry.path, first);
    return first;
  }

  private claimFolders(paths: string[], where: string): void {
    for (const path of paths) {
      if (this.entries.has(path)) throw this.clash(path, where);
      this.folders.add(path);
    }
  }

  private clash(path: string, where: string): Refusal {
    return faultAt(where, `${quote(path || '.')} would be both a file and a folder`);
  }
}

function notesOf({ instructions }: Description, { gaps }: Filler): string[] {
  const notes = [
    ...instructions
      .filter(({ kind }) => kind === 'unknown')
      .map(({ where }) => `${where}: this is no instruction of rebar3's, and was passed over.`),
    ...[...gaps].map(
      ([missing, where]) => `${where}: there is no ${missing}, so it is left empty.`,
    ),
  ];
  const more = notes.length - MOST_NOTES;
  return more > 0 ? [...notes.slice(0, MOST_NOTES), `There are ${more} more of these.`] : notes;
}

/** What `rebar3 new` would write. `inPlace` says that the target is the current folder. */
export function templateOutputs(
  template: Description,
  variables: Variables,
  inPlace: boolean,
): Result {
  const file = template.source.label(template.path);
  const filler = new Filler(variables, (name, where) =>
    readBeside(template, `${name}.mustache`, where),
  );
  const writes = template.instructions.filter((one) => one.kind !== 'unknown');
  if (writes.length === 0) {
    throw new Refusal(`${file} writes nothing.\nGive it a line such as {template, "FROM", "TO"}.`);
  }
  const folder = projectFolder(writes, filler, inPlace);
  const layout = new Layout();
  for (const one of writes) {
    const { where } = one;
    const path = targetOf(one, folder, filler);
    if (one.kind === 'dir') layout.folder(path, where);
    else if (one.kind === 'chmod') layout.setMode(path, one.mode, where);
    else {
      const from = filler.path(one.from, where);
      const text = readBeside(template, from, where);
      if (!text) throw faultAt(where, `there is no file ${quote(from)} beside it`);
      if (one.kind === 'file') filler.spend(text.bytes.length, where);
      const bytes = one.kind === 'file' ? text.bytes : filler.text(checkUtf8(text));
      layout.file(path, Buffer.from(bytes, 'latin1'), where);
    }
  }
  const message = template.message && filler.text({ file, bytes: utf8(template.message) });
  return {
    outputs: [...layout.entries.values()].sort((a, b) => (a.path < b.path ? -1 : 1)),
    mentioned: filler.mentioned,
    notes: notesOf(template, filler),
    message: message && fromUtf8(message),
  };
}
