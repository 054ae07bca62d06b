import { existsSync, statSync } from 'node:fs';
import { join, normalize, realPath, relative } from '../paths.ts';
import { readTextFile } from '../terms/file.ts';
import { parseTerms } from '../terms/parse.ts';
import type { Term } from '../terms/term.ts';

/** A path from a configuration file, in the form that the model compares: `a/b` for `./a//b/`. */
export function tidy(path: string): string {
  return normalize(path).replace(/(?<=.)\/$/, '');
}

export function isInside(path: string): boolean {
  return !/^(\/|\.\.(\/|$))/.test(path);
}

/** A project's files, by their paths below its root. */
export class Tree {
  /** What its owner should know about how the files were read. */
  readonly warnings = new Set<string>();

  constructor(readonly root: string) {}

  has(file: string): boolean {
    return existsSync(join(this.root, file));
  }

  hasFile(file: string): boolean {
    return this.has(file) && statSync(join(this.root, file)).isFile();
  }

  /** The file that a link leads to, or the file itself. */
  followed(file: string): string {
    return relative(realPath(this.root), realPath(join(this.root, file)));
  }

  text(file: string): string | undefined {
    return this.hasFile(file) ? readTextFile(join(this.root, file), file).text : undefined;
  }

  /** The text of a file that Erlang is to read. */
  source(file: string): string | undefined {
    if (!this.has(file)) return undefined;
    const { text, flaw } = readTextFile(join(this.root, file), file);
    if (flaw) this.warnings.add(`${file} ${flaw}. Erlang may refuse it: save it as plain UTF-8.`);
    return text;
  }

  /** The terms of a file; none if it is missing. */
  consult(file: string): Term[] {
    if (this.has(`${file}.script`)) {
      this.warnings.add(`${file}.script was not run, and may change what ${file} says.`);
    }
    return parseTerms(this.source(file) ?? '', file);
  }
}
