import type { Value } from '../terms/term.ts';
import type { Variable } from './description.ts';
import type { Variables } from './fill.ts';
import { binaryValue, stringValue } from './values.ts';

/** All that a template takes from the world outside it. */
export interface Surroundings {
  now: Date;
  globals: Variable[];
  /** A setting in the user's own git configuration. */
  gitSetting(key: string): string | undefined;
}

function builtIn({ now, gitSetting }: Surroundings): Record<string, () => string> {
  const time = now.toISOString();
  let known: string[] | undefined;
  // rebar3 takes git's name and address together or not at all.
  const author = (part: number): string => {
    if (!known) {
      const both = ['user.name', 'user.email'].flatMap((key) => gitSetting(key) ?? []);
      known = both.length === 2 ? both : ['Anonymous', 'anonymous@example.org'];
    }
    return known[part] ?? '';
  };
  return {
    date: () => time.slice(0, 10),
    datetime: () => `${time.slice(0, 19)}+00:00`,
    author_name: () => author(0),
    author_email: () => author(1),
    copyright_year: () => time.slice(0, 4),
    apps_dir: () => 'apps',
  };
}

/** What was given wins over the template's defaults, those over the user's, and those over rebar3's. */
export function variablesFor(
  given: Map<string, string>,
  declared: Variable[],
  around: Surroundings,
): { names: string[]; lookUp: Variables } {
  const defaults = new Map(
    [...declared, ...around.globals].reverse().map(({ name, value }) => [name, value]),
  );
  const rebar3 = new Map(Object.entries(builtIn(around)));
  const chosen = (name: string): Value | undefined => {
    const text = given.get(name) ?? (defaults.has(name) ? undefined : rebar3.get(name)?.());
    return text === undefined ? defaults.get(name) : stringValue(text);
  };
  return {
    names: [...new Set(['name', ...[...defaults.keys()].reverse(), ...rebar3.keys()])],
    lookUp: (name) => {
      const value = chosen(name);
      // rebar3 makes a binary of this one, so a section over it is filled in once.
      return name === 'author_name' && value?.kind === 'string' ? binaryValue(value.text) : value;
    },
  };
}
