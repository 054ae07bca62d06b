/** The three texts of a merge, as lines. */
export interface Versions {
  base: string[];
  /** The user's. */
  theirs: string[];
  /** Today's. */
  ours: string[];
}

/** What a merge needs to know of a kind of file. */
export interface Format {
  /** Whether an edit of the user's may lie right beside one of ours. */
  mayTouch(removed: string[], added: string[]): boolean;
  /** The name of what a line begins, if the lines after it can belong to that. */
  heading?: RegExp;
  /** The names that a line defines, where a second definition would take the first one's place. */
  defines?(line: string): string[];
  /** Settles what both sides can change without disagreeing, before lines are compared. */
  settle?(versions: Versions): Versions;
}

const always = (): boolean => true;

function matching(pattern: RegExp): (line: string) => string[] {
  return (line) => line.match(pattern) ?? [];
}

/** Whoever adds a target adds it to .PHONY, and so do we. */
function joinPhony(versions: Versions): Versions {
  const [base, theirs, ours] = [versions.base, versions.theirs, versions.ours].map(
    (lines) => lines.find((line) => /^\.PHONY:.* test\b/.test(line))?.split(/\s+/) ?? [],
  ) as [string[], string[], string[]];
  const continued = [base, theirs, ours].filter((words) => words.includes('\\'));
  if (!base[0] || !theirs[0] || !ours[0] || continued.length > 1) return versions;
  const words = [
    ...ours.filter((word) => theirs.includes(word) || !base.includes(word)),
    ...theirs.filter((word) => !base.includes(word) && !ours.includes(word)),
  ].sort((one, other) => Number(one === '\\') - Number(other === '\\'));
  const settled = (lines: string[]): string[] =>
    lines.with(
      lines.findIndex((line) => /^\.PHONY:.* test\b/.test(line)),
      words.join(' '),
    );
  return {
    base: settled(versions.base),
    theirs: settled(versions.theirs),
    ours: settled(versions.ours),
  };
}

/** The settings of systemd's that add up. Of any other, the last one counts. */
const LISTS = /^(Environment\w*|After|Before|Wants|Requires|\w+Paths|Exec\w+(Pre|Post))$/;

/** A setting that is new to our unit stays out, with its comment, where the user has made it. */
function keepTheirSettings({ base, theirs, ours }: Versions): Versions {
  const keyOf = (line: string): string | undefined => /^\s*(\w+)\s*=/.exec(line)?.[1];
  const [known, made] = [new Set(base.map(keyOf)), new Set(theirs.map(keyOf))];
  const kept: string[] = [];
  for (const line of ours) {
    const key = keyOf(line);
    if (!key || known.has(key) || !made.has(key) || LISTS.test(key) || theirs.includes(line))
      kept.push(line);
    else while (kept.at(-1)?.startsWith('#') && !base.includes(kept.at(-1) ?? '')) kept.pop();
  }
  return { base, theirs, ours: kept };
}

/** What its owner put at the top of a script of 1.0.0 or 1.1.0 goes to its place in the launcher. */
function moveOpeningLines(versions: Versions): Versions {
  const { base, theirs, ours } = versions;
  const [from, to] = [theirs.indexOf('set -u') + 1, theirs.findIndex((line) => /^app=/.test(line))];
  if (!base.includes('set -u') || ours.includes('set -u') || from === 0 || to < from) {
    return versions;
  }
  const opening = theirs
    .slice(from, to)
    .join('\n')
    .replace(/^\n+|\n+$/g, '');
  if (opening === '') return versions;
  const [place, last] = [ours.slice(-3, -1), ours.slice(-1)];
  const rest = [...theirs.slice(0, from), '', ...theirs.slice(to)];
  return {
    base: [...base, ...place, ...last],
    theirs: [...rest, ...place, ...opening.split('\n'), ...last],
    ours,
  };
}

const MAKE: Format = {
  mayTouch: always,
  heading: /^[^\s#:=]+/,
  // A variable, or the targets of a rule.
  defines: (line) =>
    (/^(?:export +)?(\w+)\s*[:?+]?=/.exec(line) ?? /^([\w$(][^:=]*):/.exec(line))?.[1]
      ?.trim()
      .split(/\s+/) ?? [],
  settle: joinPhony,
};

const SHELL: Format = {
  mayTouch: () => false,
  heading: /^[^\s#(=]+/,
  // Functions, variables, and the verbs of the closing case.
  defines: matching(/\w+(?=\s*\(\))|\b[a-z_]\w*(?==)|(?<=^\s*|\| )[\w-]+(?=:[^ ]*(\)| \|))/g),
  settle: moveOpeningLines,
};

const ERLANG: Format = {
  // A whole function may be put between two others.
  mayTouch: (removed, added) => removed.length === 0 && (added[0] === '' || added.at(-1) === ''),
  heading: /^[a-z]\w*/,
  defines: matching(/^[a-z]\w*(?=\()/),
};

const UNIT: Format = { mayTouch: always, heading: /^\[.*/, settle: keepTheirSettings };

export function formatOf(path: string): Format {
  if (/(^|\/)Makefile$|\.mk$/.test(path)) return MAKE;
  if (/\.(erl|hrl|escript)$/.test(path)) return ERLANG;
  if (path.startsWith('bin/')) return SHELL;
  return path.endsWith('.service') ? UNIT : { mayTouch: always };
}
