import { quote } from '../errors.ts';
import type { Value } from '../terms/term.ts';
import { MAX_NESTING, MAX_PARTS, MAX_TEMPLATE_BYTES } from './limits.ts';
import { faultAt, type Part, parseMustache, tagsIn } from './mustache.ts';
import { type Bytes, fieldOf, fromUtf8, printed, roundsOf } from './values.ts';

export interface Text {
  file: string;
  bytes: Bytes;
}

export type Variables = (name: string) => Value | undefined;

/** Fills in the texts of one template, within one budget for all of them. */
export class Filler {
  /** The variables that its texts and paths name. */
  readonly mentioned = new Set<string>();
  /** Where rebar3 prints nothing without a word, by what is missing there. */
  readonly gaps = new Map<string, string>();
  private bytes = 0;
  private steps = 0;

  constructor(
    private readonly variables: Variables,
    private readonly readPartial: (name: string, where: string) => Text | undefined,
  ) {}

  /** Counts bytes that are to be written, and work that was done. */
  spend(bytes: number, where: string): void {
    this.bytes += bytes;
    const wayOut = 'Make it smaller, or use it with rebar3 new.';
    if (this.bytes > MAX_TEMPLATE_BYTES) {
      throw faultAt(where, 'the template writes over 10 MB, which is the limit', wayOut);
    }
    if (++this.steps > MAX_PARTS) {
      throw faultAt(where, `the template fills in over ${MAX_PARTS} tags and lines`, wayOut);
    }
  }

  /** A path takes only {{name}}, and that without spaces. */
  path(path: string, where: string): string {
    return path.replace(/\{\{(?:(.*?)\}\})?/gs, (_tag, name: string | undefined) => {
      if (name === undefined) throw faultAt(where, `{{ is never closed in ${quote(path)}`);
      this.mentioned.add(name);
      return fromUtf8(this.print(this.variables(name), name, where));
    });
  }

  text(text: Text): Bytes {
    const { parts, partials } = this.parse(text);
    const out: Bytes[] = [];
    const emit = (bytes: Bytes, where: string): void => {
      this.spend(bytes.length, where);
      out.push(bytes);
    };
    const fill = (some: Part[], scopes: Value[], indent: Bytes, depth: number): void => {
      this.spend(0, text.file);
      for (const [index, part] of some.entries()) {
        if (typeof part === 'string') {
          emit(part.endsWith('\n') && index < some.length - 1 ? part + indent : part, text.file);
        } else if (part.kind === 'value') {
          const value = this.lookUp(part.keys, scopes);
          emit(this.print(value, part.keys.join('.'), part.where, part.inThreeBraces), part.where);
        } else if (part.kind === 'section') {
          const rounds = roundsOf(this.lookUp(part.keys, scopes));
          this.spend(0, part.where);
          if (!part.inverted) {
            for (const round of rounds) fill(part.parts, [round, ...scopes], indent, depth + 1);
          } else if (rounds.length === 0) fill(part.parts, scopes, indent, depth + 1);
        } else {
          if (depth >= MAX_NESTING) {
            const problem = `the partial ${quote(part.name)} loops: it is ${depth} levels deep`;
            throw faultAt(part.where, problem);
          }
          const inner = partials.get(part.name);
          if (!inner) this.gap(`file ${quote(`${part.name}.mustache`)}`, part.where);
          emit(inner ? part.indent : '', part.where);
          fill(inner ?? [], scopes, indent + part.indent, depth + 1);
        }
      }
    };
    // The outermost scope stands for the variables, which are looked up by name.
    fill(parts, [{ kind: 'map', entries: [] }], '', 0);
    return out.join('');
  }

  private parse(text: Text): { parts: Part[]; partials: Map<string, Part[] | undefined> } {
    const partials = new Map<string, Part[] | undefined>();
    const waiting = new Map<string, string>();
    let fresh = true;
    const read = ({ bytes, file }: Text): Part[] => {
      const { parts, endsFresh } = parseMustache(bytes, file, fresh);
      fresh = endsFresh;
      for (const tag of tagsIn(parts)) {
        if (tag.kind !== 'partial') for (const key of tag.keys) this.mentioned.add(key);
        else if (!partials.has(tag.name)) waiting.set(tag.name, tag.where);
      }
      return parts;
    };
    const parts = read(text);
    while (waiting.size > 0) {
      this.steps += waiting.size;
      const [name, where] = [...waiting].reduce((one, other) => (other[0] < one[0] ? other : one));
      this.spend(0, where);
      const partial = this.readPartial(name, where);
      partials.set(name, partial && read(partial));
      waiting.delete(name);
    }
    return { parts, partials };
  }

  private lookUp([first = '', ...rest]: string[], scopes: Value[]): Value | undefined {
    if (first === '.') return scopes[0];
    const inScope = scopes.map((scope) => fieldOf(scope, first)).find(Boolean);
    return rest.reduce<Value | undefined>(
      (value, key) => value && fieldOf(value, key),
      inScope ?? this.variables(first),
    );
  }

  private print(value: Value | undefined, name: string, where: string, raw = false): Bytes {
    if (!value) this.gap(`variable ${quote(name)}`, where);
    const bytes = value ? printed(value, raw) : '';
    if (bytes !== undefined) return bytes;
    throw faultAt(where, `${quote(name)} is no text, number or atom, so it cannot be printed`);
  }

  private gap(missing: string, where: string): void {
    if (!this.gaps.has(missing)) this.gaps.set(missing, where);
  }
}
