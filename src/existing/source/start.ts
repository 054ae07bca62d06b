import { atomOf, isSymbol, itemsAt, itemsIn, type Token } from '../../terms/tokens.ts';
import type { Behaviour } from './behaviour.ts';
import { onlyClause } from './clauses.ts';
import type { SourceModule } from './module.ts';

/** How the process of a behaviour is started. */
export interface Start {
  /** The function of its own that does it, if it has one; else the behaviour's does, with init/1. */
  name: string | undefined;
  /** The arguments of the one or the other as source, if they can be known. */
  args: string[] | undefined;
  arity: number;
  /** Whether its result is the behaviour's own `{ok, Pid}`. */
  returnsPid: boolean;
  /** The name that it registers, if that is written out. */
  registered: string | undefined;
}

/** The value that a parameter takes: the one that it spells out, or any where it is ignored. */
function valueFor(parameter: Token[]): string | undefined {
  const [first] = parameter;
  if (itemsIn(parameter, '[')?.length === 0) return '[]';
  if (parameter.length !== 1) return undefined;
  if (first?.kind === 'variable') return first.text.startsWith('_') ? '[]' : undefined;
  return first?.kind === 'atom' ? `'${first.text.replace(/['\\]/g, '\\$&')}'` : undefined;
}

function argumentsFor(form: Token[] | undefined): string[] | undefined {
  const values = form && itemsAt(form, 1).map(valueFor);
  return values?.every((value) => value !== undefined) ? values : undefined;
}

function formOf({ functions }: SourceModule, id: string): Token[] | undefined {
  return functions.get(id)?.[0]?.tokens;
}

function registeredIn(form: Token[]): string | undefined {
  const at = form.findIndex((token, n) => atomOf(token) === 'local' && isSymbol(form[n - 1], '{'));
  return at < 0 ? undefined : atomOf(form[at + 2]);
}

export function startOf(module: SourceModule, behaviour: Behaviour): Start {
  const starting = new Set(
    module.calls
      .filter((call) => call.module === behaviour && /^start(_link)?$/.test(call.name))
      .map(({ from }) => from),
  );
  const arityOf = (id: string): number => Number(id.slice(id.lastIndexOf('/') + 1));
  const cost = (id: string): number =>
    (argumentsFor(formOf(module, id)) ? 0 : 1000) +
    4 * arityOf(id) +
    2 * Number(!starting.has(id)) +
    Number(!id.startsWith('start_link/'));
  const isUsual = (id: string): boolean =>
    starting.size > 0 && /^start(_link)?\//.test(id) && id !== 'start/2';
  // A handler's start function is that of a manager, which may not add it.
  const [id] = [...(behaviour === 'gen_event' ? [] : module.exports)]
    .filter((one) => starting.has(one) || isUsual(one))
    .sort((a, b) => cost(a) - cost(b));
  const form = formOf(module, id ?? 'init/1');
  const [called, , how] = onlyClause(form)?.body.at(-1) ?? [];
  return {
    name: id?.slice(0, id.lastIndexOf('/')),
    args: argumentsFor(form),
    arity: id ? arityOf(id) : 1,
    returnsPid: !id || (atomOf(called) === behaviour && /^start/.test(atomOf(how) ?? '')),
    registered: [...starting].map((one) => registeredIn(formOf(module, one) ?? [])).find(Boolean),
  };
}
