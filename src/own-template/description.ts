import { quote, Refusal } from '../errors.ts';
import { decode } from '../terms/file.ts';
import { parseTerms } from '../terms/parse.ts';
import { itemsOf, keyOf, lookup, type Term, textOf } from '../terms/term.ts';
import { MAX_INSTRUCTIONS } from './limits.ts';
import { faultAt } from './mustache.ts';
import type { Source } from './source.ts';

export interface Variable {
  name: string;
  value: Term;
  help: string | undefined;
}

export type Instruction = { where: string } & (
  | { kind: 'dir'; to: string }
  | { kind: 'chmod'; to: string; mode: number }
  | { kind: 'file' | 'template'; from: string; to: string }
  | { kind: 'unknown' }
);

/** What a .template file says. */
export interface Description {
  source: Source;
  path: string;
  summary: string;
  variables: Variable[];
  instructions: Instruction[];
  message: string | undefined;
}

const FORMS: Record<string, string> = {
  dir: '{dir, "PATH"}',
  chmod: '{chmod, "PATH", 8#755}, with a mode of at most 8#777',
  file: '{file, "FROM", "TO"}',
  template: '{template, "FROM", "TO"}',
};

function readTerms(source: Source, path: string): { terms: Term[]; placeOf(term: Term): string } {
  const file = source.label(path);
  const refuse = (reason: string): never => {
    throw new Refusal(`Cannot read ${file}: ${reason}.\nCorrect that, then run this again.`);
  };
  const bytes = source.read(path) ?? 'there is no such file';
  if (typeof bytes === 'string') return refuse(bytes);
  let text = '';
  try {
    text = decode(bytes).text;
  } catch (error) {
    refuse((error as Error).message);
  }
  // Places are asked for in order, so counting goes on where it stopped.
  let [at, line] = [0, 1];
  const placeOf = ({ start }: Term): string => {
    if (start < at) [at, line] = [0, 1];
    for (; at < start; at++) if (text[at] === '\n') line++;
    return `${file}:${line}`;
  };
  return { terms: parseTerms(text, file), placeOf };
}

function variablesIn(terms: Term[], placeOf: (term: Term) => string): Variable[] {
  const list = lookup(terms, 'variables');
  const fault = (term: Term): Refusal =>
    faultAt(placeOf(term), 'variables are a list of {name, Default} or {name, Default, "Help"}');
  if (list && list.kind !== 'list') throw fault(list);
  return itemsOf(list).map((entry) => {
    const [, value, help] = itemsOf(entry);
    const name = keyOf(entry);
    if (name === undefined || !value) throw fault(entry);
    return { name, value, help: textOf(help) };
  });
}

function instructionOf(term: Term, where: string): Instruction[] {
  const kind = keyOf(term) ?? '';
  if (['description', 'variables', 'message'].includes(kind)) return [];
  if (!Object.hasOwn(FORMS, kind)) return [{ kind: 'unknown', where }];
  const [, one, other, ...more] = itemsOf(term);
  const [first, second] = [textOf(one), textOf(other)];
  if (first !== undefined && more.length === 0) {
    if (kind === 'dir' && !other) return [{ kind, where, to: first }];
    if (kind === 'chmod' && other?.kind === 'integer' && other.value >> 9n === 0n) {
      return [{ kind, where, to: first, mode: Number(other.value) }];
    }
    if ((kind === 'file' || kind === 'template') && second !== undefined) {
      return [{ kind, where, from: first, to: second }];
    }
  }
  throw faultAt(where, `${quote(kind)} is not in the form that it needs`, `Write ${FORMS[kind]}`);
}

export function readDescription(source: Source, path: string): Description {
  const { terms, placeOf } = readTerms(source, path);
  if (terms.length > MAX_INSTRUCTIONS) {
    const problem = `it has ${terms.length} instructions, and the limit is ${MAX_INSTRUCTIONS}`;
    throw faultAt(source.label(path), problem, 'Split it, or use it with rebar3 new.');
  }
  return {
    source,
    path,
    summary: textOf(lookup(terms, 'description')) ?? '',
    variables: variablesIn(terms, placeOf),
    instructions: terms.flatMap((term) => instructionOf(term, placeOf(term))),
    message: textOf(lookup(terms, 'message')),
  };
}

/** The variables of a file that holds nothing else. */
export function readVariables(source: Source, path: string): Variable[] {
  const { terms, placeOf } = readTerms(source, path);
  return variablesIn(terms, placeOf);
}
