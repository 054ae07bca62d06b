import { Refusal } from '../../errors.ts';
import { asApplication } from '../../existing/application.ts';
import type { ExistingProject } from '../../existing/model.ts';
import { appendItem } from '../../terms/insert.ts';
import { parseTerms } from '../../terms/parse.ts';
import { keyOf, type List, lookup } from '../../terms/term.ts';
import { MOVE_TO_REBAR3 } from '../piece.ts';
import { asList } from './rebar-config.ts';

function keysOf(text: string, file: string): List {
  return asApplication(parseTerms(text, file), file).keys;
}

/** An application file with this entry, unless it has one of that key. */
export function withKey(text: string, file: string, key: string, value: string): string {
  const keys = keysOf(text, file);
  return lookup(keys.items, key) ? text : appendItem(text, keys, `{${key}, ${value}}`);
}

/** An application file whose list under a key has these items. An item is known by its first atom. */
export function withListed(text: string, file: string, key: string, items: string[]): string {
  return items.reduce((now, item) => {
    const present = lookup(keysOf(now, file).items, key);
    if (!present) return withKey(now, file, key, `[${item}]`);
    const list = asList(present, file, key);
    const name = /\w+/.exec(item)?.[0];
    return list.items.some((one) => keyOf(one) === name) ? now : appendItem(now, list, item);
  }, text);
}

/** The application file in which `app` can be listed. `more` is what else its owner would have to do. */
export function editableAppFile(
  { name, appFile }: ExistingProject,
  app: string,
  more = '',
): string {
  if (!appFile) {
    throw new Refusal(
      `Cannot list ${app} in the application file of ${name}, which is a program.\n` +
        `Add it there under applications${more}.`,
    );
  }
  if (appFile.endsWith('.app')) {
    throw new Refusal(`${name} has no .app.src to list ${app} in.\n${MOVE_TO_REBAR3}`);
  }
  return appFile;
}
