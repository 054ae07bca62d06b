import { dirname, join } from '../../paths.ts';
import { isOtpName } from '../../project/otp.ts';
import { argumentsOf, atomOf, attributeOf, scanForms, type Token } from '../../terms/tokens.ts';
import type { Tree } from '../tree.ts';
import { Macros } from './macros.ts';

/** Erlang's own limit. */
const MAX_INCLUDE_DEPTH = 8;
const PREDEFINED = ['FILE', 'LINE', 'MACHINE', 'BEAM', 'OTP_RELEASE', 'FUNCTION_NAME'];

/** What the build tells the compiler. */
export interface BuildSettings {
  includeDirs: string[];
  /** The macros that it defines, each with its value as source. */
  macros: Map<string, string>;
  exportsAll: boolean;
}

export interface Form {
  /** With its macros expanded. */
  tokens: Token[];
  /** As it stands in the module's own file, unless it is from a header. */
  written: Token[] | undefined;
  /** Whether it lies under a condition that only the compiler can decide. */
  isUncertain: boolean;
}

/** Whether a part is compiled: undefined where that is not known. */
type Truth = boolean | undefined;

/** The headers of a project, each scanned once however many modules include it. */
export class Headers {
  private readonly scanned = new Map<string, Token[][] | undefined>();

  constructor(
    readonly tree: Tree,
    readonly settings: BuildSettings,
  ) {}

  find(name: string, from: string): [string, Token[][]] | undefined {
    const folders = [dirname(from), '.', ...this.settings.includeDirs];
    for (const file of folders.map((folder) => join(folder, name))) {
      if (!this.scanned.has(file)) {
        const text = this.tree.source(file);
        this.scanned.set(file, text === undefined ? undefined : scanForms(text, file));
      }
      const forms = this.scanned.get(file);
      if (forms) return [file, forms];
    }
    return undefined;
  }
}

/** Does to one module what Erlang's preprocessor does, as far as that needs no Erlang. */
export class Preprocessor {
  readonly forms: Form[] = [];
  readonly missingHeaders: string[] = [];
  includesEunit = false;
  private readonly macros: Macros;
  private readonly uncertainMacros = new Set<string>();
  /** For each open condition: whether this branch counts, and whether one of it has so far. */
  private readonly conditions: { outer: Truth; now: Truth; taken: Truth }[] = [];

  constructor(
    private readonly headers: Headers,
    private readonly spend: (tokens: number) => void,
  ) {
    this.macros = new Macros(spend);
    for (const [name, value] of headers.settings.macros) {
      this.macros.set(name, scanForms(`${value}.`, name)[0] ?? []);
    }
  }

  read(file: string, forms: Token[][], depth = 0): void {
    for (const form of forms) {
      this.spend(1);
      const attribute = attributeOf(form);
      if (this.branch(attribute, form) || this.counts() === false) continue;
      if (attribute === 'define' || attribute === 'undef') this.changeMacro(attribute, form);
      else if (attribute === 'include' || attribute === 'include_lib') {
        this.include(form, file, depth);
      } else {
        this.spend(form.length);
        const tokens = this.macros.expand(form);
        if (attribute === 'module') this.macros.set('MODULE', argumentsOf(tokens)[0] ?? []);
        const written = depth === 0 ? form : undefined;
        this.forms.push({ tokens, written, isUncertain: !this.counts() });
      }
    }
  }

  private counts(): Truth {
    const last = this.conditions.at(-1);
    return last ? both(last.outer, last.now) : true;
  }

  private changeMacro(attribute: string, form: Token[]): void {
    const name = form[3]?.text ?? '';
    if (attribute === 'define') this.macros.define(form);
    else this.macros.delete(name);
    if (!this.counts()) this.uncertainMacros.add(name);
  }

  private isDefined(name = ''): Truth {
    if (this.uncertainMacros.has(name)) return undefined;
    return this.macros.has(name) || PREDEFINED.includes(name);
  }

  private holds(attribute: string, form: Token[]): Truth {
    if (attribute === 'else') return true;
    if (attribute === 'ifdef') return this.isDefined(form[3]?.text);
    if (attribute === 'ifndef') return not(this.isDefined(form[3]?.text));
    const test = this.macros.expand(form.slice(3, -1));
    if (atomOf(test[0]) === 'defined' && test.length === 4) return this.isDefined(test[2]?.text);
    return test.length === 1 && test[0]?.kind === 'atom' ? test[0].text === 'true' : undefined;
  }

  /** Follows a form that opens, turns or closes a condition, and says whether it was one. */
  private branch(attribute: string | undefined, form: Token[]): boolean {
    if (attribute === 'endif') this.conditions.pop();
    else if (attribute === 'if' || attribute === 'ifdef' || attribute === 'ifndef') {
      const now = this.holds(attribute, form);
      this.conditions.push({ outer: this.counts(), now, taken: now });
    } else if (attribute === 'else' || attribute === 'elif') {
      const [last, holds] = [this.conditions.at(-1), this.holds(attribute, form)];
      if (last) {
        last.now = both(not(last.taken), holds);
        last.taken = not(both(not(last.taken), not(holds)));
      }
    } else return false;
    return true;
  }

  private include(form: Token[], from: string, depth: number): void {
    const name = (argumentsOf(form)[0] ?? []).map(({ text }) => text).join('');
    if (name === 'eunit/include/eunit.hrl') {
      this.includeEunit();
      return;
    }
    const found = depth < MAX_INCLUDE_DEPTH && this.headers.find(name, from);
    if (found) this.read(...found, depth + 1);
    // OTP's other public headers hold records and macros, and export nothing.
    else if (!isOtpName(name.split('/include/')[0] ?? '')) this.missingHeaders.push(name);
  }

  private includeEunit(): void {
    if (this.macros.has('NOTEST') && !this.macros.has('TEST')) return;
    this.includesEunit = true;
    for (const name of ['TEST', 'EUNIT']) this.macros.set(name, []);
  }
}

function not(truth: Truth): Truth {
  return truth === undefined ? undefined : !truth;
}

function both(one: Truth, other: Truth): Truth {
  return one === false || other === false ? false : one && other;
}
