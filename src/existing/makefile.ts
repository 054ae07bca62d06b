import { entriesOf } from './folders.ts';
/** What can be told of a Makefile without running it. */
export class Makefile {
  private readonly text: string;

  constructor(text: string) {
    this.text = text.replace(/\\\r?\n/g, ' ').replace(/#.*/g, '');
  }

  includesErlangMk(): boolean {
    return /^-?include\s.*erlang\.mk/m.test(this.text);
  }

  /** All that is assigned or appended to a variable. */
  variable(name: string): string | undefined {
    const assignment = new RegExp(`^(?:export[ \\t]+)?${name}[ \\t]*([:?+]?)=([^\\r\\n]*)`, 'gm');
    const after = (before: string | undefined, [, how, value]: string[]): string | undefined => {
      if (how === '?' && before !== undefined) return before;
      return `${how === '+' ? (before ?? '') : ''} ${value}`.trim();
    };
    return [...this.text.matchAll(assignment)].reduce(after, undefined);
  }

  targets(): string[] {
    return this.text.match(/^[\w-]+(?=:(?!=))/gm) ?? [];
  }

  find(pattern: RegExp): string[] {
    return this.text.match(pattern) ?? [];
  }
}

/** The file that make reads in place of a Makefile. Names are listed, since a disk may ignore case. */
export function makefileBefore(root: string): string | undefined {
  const names = entriesOf(root).map(({ name }) => name);
  return ['GNUmakefile', 'makefile'].find((name) => names.includes(name));
}
