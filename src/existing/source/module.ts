import { Refusal } from '../../errors.ts';
import {
  argumentsOf,
  atomOf,
  attributeOf,
  isSymbol,
  itemsAt,
  itemsIn,
  scanForms,
  type Token,
} from '../../terms/tokens.ts';
import { TooInvolved } from './macros.ts';
import { type Form, type Headers, Preprocessor } from './preprocess.ts';

/** How many tokens headers and macros may add to a module, beyond one for each of its characters. */
export const MAX_EXPANSION = 2_000_000;

/** The parse transforms that are known to leave a module's exports as they are. */
const HARMLESS_TRANSFORMS = ['ms_transform', 'qlc', 'lager_transform'];
const TAKES_MODULE_AND_FUNCTION = ['apply', 'spawn', 'spawn_link', 'spawn_monitor'];
/** The functions of io that read, with their arities where no device is given. */
const READS = new Map(Object.entries({ get_line: 1, read: 1, get_chars: 2, fread: 2 }));

export interface Call {
  module: string;
  name: string;
  /** The function that makes it, as `start/0`. */
  from: string;
  /** Its first argument, if that is an atom. */
  subject: string | undefined;
}

/** What the functions of one name mention. */
export interface Body {
  /** The names of the functions that they call without a module. */
  locals: Set<string>;
  /** Their strings that could be a file's relative path. */
  words: Set<string>;
  readsInput: boolean;
}

/** What a module's source says of it. A function is written as `start/0`. */
export interface SourceModule {
  file: string;
  name: string | undefined;
  exports: Set<string>;
  behaviours: string[];
  calls: Call[];
  /** Two forms where a condition that is not known chooses among them. */
  functions: Map<string, Form[]>;
  /** The headers that were not found, and the parse transforms that it names. */
  needs: { headers: string[]; transforms: string[] };
  bodies: Map<string, Body>;
  /** Why its name, exports or behaviours may be others than these. */
  doubt: string | undefined;
}

function callsIn(tokens: Token[], from: string): Call[] {
  const calls: Call[] = [];
  tokens.forEach((token, at) => {
    if (token.kind !== 'atom' || isSymbol(tokens[at - 1], '?')) return;
    const after = (steps: number): Token | undefined => tokens[at + steps];
    if (isSymbol(after(1), ':') && (isSymbol(after(3), '(') || isSymbol(tokens[at - 1], 'fun'))) {
      const subject = isSymbol(after(5), ':') ? undefined : atomOf(after(4));
      calls.push({ module: token.text, name: after(2)?.text ?? '', from, subject });
    } else if (isSymbol(after(1), '(')) {
      const [module, name] = [atomOf(after(2)), isSymbol(after(3), ',') && atomOf(after(4))];
      if (module && name && TAKES_MODULE_AND_FUNCTION.includes(token.text)) {
        calls.push({ module, name, from, subject: undefined });
      } else if (token.text === 'halt' && !isSymbol(tokens[at - 1], ':')) {
        calls.push({ module: 'erlang', name: 'halt', from, subject: undefined });
      }
    }
  });
  return calls;
}

function readOptions(module: SourceModule, options: Token[], definesAll: () => void): void {
  options.forEach((token, at) => {
    if (atomOf(token) === 'export_all') definesAll();
    const transform = atomOf(token) === 'parse_transform' && options[at + 2]?.text;
    if (transform && !HARMLESS_TRANSFORMS.includes(transform)) {
      module.needs.transforms.push(transform);
      module.doubt ??= `the parse transform ${transform} may change it`;
    }
  });
}

function readAttribute(module: SourceModule, form: Form, exportAll: () => void): void {
  const { tokens, isUncertain } = form;
  const attribute = attributeOf(tokens) ?? '';
  if (attribute === 'record') {
    for (const call of callsIn(withoutTypes(tokens), '')) module.calls.push(call);
  }
  if (!/^(module|export|behaviou?r|compile|import)$/.test(attribute)) return;
  const [first = []] = argumentsOf(tokens);
  const atom = atomOf(first[0]);
  if (attribute === 'import') {
    if (atom) module.calls.push({ module: atom, name: '', from: '', subject: undefined });
    return;
  }
  if (attribute === 'compile') {
    readOptions(module, first, exportAll);
    if (!first.some((token) => atomOf(token) === 'export_all')) return;
  } else if (attribute === 'export') {
    for (const [name, , arity] of itemsIn(first, '[') ?? []) {
      if (atomOf(name) && arity?.kind === 'literal')
        module.exports.add(`${name?.text}/${arity.text}`);
    }
  } else if (attribute === 'module') module.name ??= atom;
  else if (atom) module.behaviours.push(atom);
  if (isUncertain)
    module.doubt ??= `its -${attribute} depends on a condition that is not known here`;
  if (tokens.some((token) => isSymbol(token, '?'))) {
    module.doubt ??= `its -${attribute} has a macro that is not known here`;
  }
}

/** The defaults of a record's fields, since a remote type looks like a call. */
function withoutTypes(record: Token[]): Token[] {
  return (itemsIn(argumentsOf(record)[1], '{') ?? []).flatMap((field) => {
    const type = field.findIndex((token) => isSymbol(token, '::'));
    return type < 0 ? field : field.slice(0, type);
  });
}

/** Whether the call of io that begins here reads standard input, and not a device of its own. */
function readsInput(tokens: Token[], at: number): boolean {
  const arity = READS.get(atomOf(tokens[at + 2]) ?? '');
  if (!arity || !isSymbol(tokens[at + 1], ':') || !isSymbol(tokens[at + 3], '(')) return false;
  const isStandard = /^(standard_io|user)$/.test(atomOf(tokens[at + 4]) ?? '');
  return isStandard || itemsAt(tokens, at + 3).length === arity;
}

function readFunction(module: SourceModule, form: Form): void {
  const { tokens } = form;
  if (!atomOf(tokens[0]) || !isSymbol(tokens[1], '(')) return;
  const id = `${tokens[0]?.text}/${itemsAt(tokens, 1).length}`;
  module.functions.set(id, [...(module.functions.get(id) ?? []).slice(0, 1), form]);
  for (const call of callsIn(tokens.slice(1), id)) module.calls.push(call);
  const name = tokens[0]?.text ?? '';
  const body = module.bodies.get(name) ?? {
    locals: new Set(),
    words: new Set(),
    readsInput: false,
  };
  module.bodies.set(name, body);
  tokens.forEach(({ kind, text }, at) => {
    if (kind === 'string' && /^(\.\/)?[\w.][\w./-]{0,80}$/.test(text)) {
      body.words.add(text.replace(/^\.\//, ''));
    } else if (kind === 'atom' && at > 0 && !isSymbol(tokens[at - 1], ':')) {
      if (isSymbol(tokens[at + 1], '(') || isSymbol(tokens[at + 1], '/')) body.locals.add(text);
      if (text === 'io' && readsInput(tokens, at)) body.readsInput = true;
    }
  });
}

function preprocessed(file: string, headers: Headers): Preprocessor {
  const text = headers.tree.source(file) ?? '';
  let allowance = text.length + MAX_EXPANSION;
  const preprocessor = new Preprocessor(headers, (tokens) => {
    allowance -= tokens;
    if (allowance < 0) throw new TooInvolved();
  });
  try {
    preprocessor.read(file, scanForms(text.replace(/^#!/, '%!'), file));
    return preprocessor;
  } catch (error) {
    if (!(error instanceof TooInvolved)) throw error;
    throw new Refusal(
      `Cannot read ${file}: a macro there is defined by itself, or its macros and headers come ` +
        `to over ${MAX_EXPANSION} tokens.\nCorrect the file, then run this again.`,
    );
  }
}

/** Reads a source file, below the root, without running any of it. */
export function readModule(file: string, headers: Headers): SourceModule {
  const { forms, missingHeaders, includesEunit } = preprocessed(file, headers);
  const module: SourceModule = {
    file,
    name: undefined,
    exports: new Set(),
    behaviours: [],
    calls: [],
    functions: new Map(),
    needs: { headers: missingHeaders, transforms: [] },
    bodies: new Map(),
    doubt: missingHeaders[0] && `its header ${missingHeaders[0]} is not here`,
  };
  let { exportsAll } = headers.settings;
  const exportAll = (): void => {
    exportsAll = true;
  };
  for (const form of forms) {
    if (attributeOf(form.tokens)) readAttribute(module, form, exportAll);
    else readFunction(module, form);
  }
  for (const [id, [form]] of module.functions) {
    if (!exportsAll && !(includesEunit && /_test_?\/0$/.test(id))) continue;
    module.exports.add(id);
    if (form?.isUncertain) module.doubt ??= `${id} depends on a condition that is not known here`;
  }
  if (exportsAll && forms.some(({ tokens }) => isSymbol(tokens[0], '?'))) {
    module.doubt ??= 'a macro that is not known here defines functions';
  }
  if (includesEunit) module.exports.add('test/0');
  return module;
}
