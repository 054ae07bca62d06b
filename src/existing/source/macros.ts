import { closerOf, isSymbol, itemsAt, type Token } from '../../terms/tokens.ts';

const MAX_MACRO_DEPTH = 200;

interface Macro {
  parameters: string[];
  body: Token[];
}

/** Ends a reading that would not end by itself, or not in a time that fits the file's size. */
export class TooInvolved extends Error {}

/** The macros that are defined at a point of a module. */
export class Macros {
  /** By name, then by the number of arguments; -1 is for a macro without parentheses. */
  private readonly known = new Map<string, Map<number, Macro>>();

  constructor(private readonly spend: (tokens: number) => void) {}

  has(name: string): boolean {
    return this.known.has(name);
  }

  set(name: string, body: Token[], parameters?: string[]): void {
    const forms = this.known.get(name) ?? new Map<number, Macro>();
    forms.set(parameters?.length ?? -1, { parameters: parameters ?? [], body });
    this.known.set(name, forms);
  }

  /** Takes the form `-define(NAME(A, B), Body)`. */
  define(form: Token[]): void {
    const hasParameters = isSymbol(form[4], '(');
    const parameters = hasParameters ? itemsAt(form, 4).map(([one]) => one?.text ?? '') : undefined;
    const comma = hasParameters ? closerOf(form, 4) + 1 : 4;
    this.set(form[3]?.text ?? '', form.slice(comma + 1, -1), parameters);
  }

  delete(name: string): void {
    this.known.delete(name);
  }

  /** A macro that is not known stays as it is written. */
  expand(tokens: Token[], into: Token[] = [], depth = 0): Token[] {
    if (depth > MAX_MACRO_DEPTH) throw new TooInvolved();
    for (let at = 0; at < tokens.length; at++) {
      const token = tokens[at] as Token;
      const forms = isSymbol(token, '?') ? this.known.get(tokens[at + 1]?.text ?? '') : undefined;
      const takesArguments = forms && isSymbol(tokens[at + 2], '(') && forms.size > +forms.has(-1);
      const values = takesArguments ? itemsAt(tokens, at + 2) : undefined;
      const macro = forms?.get(values?.length ?? -1);
      const end = values ? closerOf(tokens, at + 2) : at + 1;
      if (forms) this.spend(end - at);
      if (macro) {
        this.expand(this.filled(macro, values ?? []), into, depth + 1);
        at = end;
      } else {
        into.push(token);
      }
    }
    return into;
  }

  private filled({ parameters, body }: Macro, values: Token[][]): Token[] {
    const result: Token[] = [];
    body.forEach((token, at) => {
      const value = token.kind === 'variable' ? values[parameters.indexOf(token.text)] : undefined;
      this.spend(value?.length ?? 1);
      // ??Argument is the argument's text, and no longer code.
      if (value && isSymbol(body[at - 1], '?') && isSymbol(body[at - 2], '?')) {
        result.splice(-2, 2, { ...token, kind: 'string' });
      } else {
        for (const one of value ?? [token]) result.push(one);
      }
    });
    return result;
  }
}
