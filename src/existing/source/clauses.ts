import { closerOf, isSymbol, itemsAt, split, type Token } from '../../terms/tokens.ts';

export interface Clause {
  parameters: Token[][];
  arrow: Token;
  /** The expressions of its body. */
  body: Token[][];
}

/** A function's clause, unless it has several. */
export function onlyClause(form: Token[] | undefined): Clause | undefined {
  const [head, body, ...more] = split(form ?? [], '->');
  if (!form || !head || !body || more.length > 0 || !isSymbol(head[1], '(')) return undefined;
  if (closerOf(head, 1) >= head.length) return undefined;
  return {
    parameters: itemsAt(head, 1),
    arrow: form[head.length] as Token,
    body: split(body, ','),
  };
}
