import type { Span } from '../../terms/term.ts';
import { atomOf, isSymbol, itemsIn, split, type Token } from '../../terms/tokens.ts';
import { type Clause, onlyClause } from './clauses.ts';
import type { SourceModule } from './module.ts';

const MAX_STEPS = 20;

/** Where a supervisor's source lists its children. */
export interface ChildList extends Span {
  items: Span[];
  /** Whether it is written in the tuples of before OTP 18. */
  usesTuples: boolean;
}

interface Expression {
  tokens: Token[];
  clause: Clause;
}

function clauseOf({ functions }: SourceModule, id: string): Clause | undefined {
  const [form, other] = functions.get(id) ?? [];
  return other || form?.isUncertain ? undefined : onlyClause(form?.written);
}

function resultOf(clause: Clause): Expression {
  return { tokens: clause.body.at(-1) ?? [], clause };
}

function mentions({ functions }: SourceModule, name: string): number {
  return [...functions.values()]
    .flat()
    .flatMap(({ tokens }) =>
      tokens.filter((t, at) => atomOf(t) === name && isSymbol(tokens[at + 1], '(')),
    ).length;
}

/** One step back: from a variable to what it was bound to, or from `children()` to its result. */
function origin(module: SourceModule, { tokens, clause }: Expression): Expression | undefined {
  const [first] = tokens;
  if (first?.kind === 'variable' && tokens.length === 1) {
    const uses = [...clause.parameters, ...clause.body]
      .flat()
      .filter(({ kind, text }) => kind === 'variable' && text === first.text);
    const binding = clause.body.find(([name, sign]) => name === uses[0] && isSymbol(sign, '='));
    return binding && { tokens: binding.slice(2), clause };
  }
  const name = itemsIn(tokens.slice(1), '(')?.length === 0 && atomOf(first);
  // Its definition and this call: a change would reach any other caller too.
  const called = name && mentions(module, name) === 2 && clauseOf(module, `${name}/0`);
  return called ? resultOf(called) : undefined;
}

function resolved(module: SourceModule, tokens: Token[] | undefined, clause: Clause): Expression {
  let now = { tokens: tokens ?? [], clause };
  for (let step = 0; step < MAX_STEPS; step++) {
    const next = origin(module, now);
    if (!next) break;
    now = next;
  }
  return now;
}

function spanOf(tokens: Token[]): Span {
  return { start: tokens[0]?.start ?? 0, end: tokens.at(-1)?.end ?? 0 };
}

/** Our servers have `Children ++ listener()`, so that the listener starts after all the others. */
function withoutListener(tokens: Token[]): Token[] {
  const ending = ['+', '+', 'listener', '(', ')'];
  const hasListener = ending.every((text, at) => tokens.at(at - ending.length)?.text === text);
  return hasListener ? tokens.slice(0, -ending.length) : tokens;
}

/** The list that `init/1` returns, or the reason why there is none to insert into. */
export function childListOf(module: SourceModule): ChildList | string {
  const init = clauseOf(module, 'init/1');
  if (!init) return 'its init/1 has several clauses or versions, or is not in its own file';
  const result = resolved(module, init.body.at(-1), init);
  const [tag, second] = itemsIn(result.tokens, '{') ?? [];
  const pair = resolved(module, second, result.clause);
  const [flags, children] = itemsIn(pair.tokens, '{') ?? [];
  if (atomOf(tag?.[0]) !== 'ok' || !children) return 'the result of its init/1 is computed';

  const list = resolved(module, withoutListener(children), pair.clause);
  const items = itemsIn(list.tokens, '[');
  const inner = list.tokens.slice(1, -1);
  if (!items || ['|', '||'].some((sign) => split(inner, sign).length > 1)) {
    return 'its list of children is computed';
  }
  const shapes = [
    ...items
      .slice(-MAX_STEPS)
      .map((item) => resolved(module, item, list.clause))
      .reverse(),
    resolved(module, flags, pair.clause),
  ].map(({ tokens }) => tokens[0]);
  const shape = shapes.find((token) => isSymbol(token, '{') || isSymbol(token, '#'));
  return { ...spanOf(list.tokens), items: items.map(spanOf), usesTuples: isSymbol(shape, '{') };
}

function tokensOf({ functions }: SourceModule): Token[] {
  return [...functions.values()].flat().flatMap(({ tokens }) => tokens);
}

export function isSimpleOneForOne(module: SourceModule): boolean {
  const strategies = tokensOf(module).flatMap(
    (token) => atomOf(token)?.match(/.*_for_(one|all)$/)?.[0] ?? [],
  );
  return strategies.length > 0 && strategies.every((one) => one === 'simple_one_for_one');
}

/** The modules that it names as a child spec does: `{M, start_link, _}`, `M:child_spec()`, `child(M)`. */
export function childrenOf(module: SourceModule): Set<string> {
  const tokens = tokensOf(module);
  const isChild = (at: number): boolean =>
    (isSymbol(tokens[at - 1], '{') && /^start/.test(atomOf(tokens[at + 2]) ?? '')) ||
    (isSymbol(tokens[at + 1], ':') && atomOf(tokens[at + 2]) === 'child_spec') ||
    (isSymbol(tokens[at - 1], '(') &&
      !isSymbol(tokens[at - 3], ':') &&
      tokens[at - 2]?.kind === 'atom');
  return new Set(
    tokens.flatMap((token, at) => (token.kind === 'atom' && isChild(at) ? token.text : [])),
  );
}
