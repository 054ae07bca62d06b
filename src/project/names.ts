import validatePackageName from 'validate-npm-package-name';
import { quote, Refusal } from '../errors.ts';
import { RESERVED_WORDS } from '../terms/term.ts';
import { isOtpName, otpOwnerOf } from './otp.ts';

/** Common Test puts the name twice into one file name, which may have 255 bytes. */
export const MAX_NAME_LENGTH = 100;

/** The modules that a template or a piece names after the application. */
const SUFFIXES = {
  _app: 'application module',
  _sup: 'supervisor',
  _server: 'server',
  _cli: 'escript module',
  _cli_stdio: 'I/O server',
  _config: 'settings module',
  _routes: 'routes module',
  _h: 'handler',
  _connection: 'connection module',
  _connection_sup: 'connection supervisor',
  _text: 'logic module',
  _io: 'I/O module',
  _tests: 'test module',
};

// OTP's functions use these atoms to say "no application".
const SPECIAL_ATOMS = ['undefined', 'true', 'false'];
// Tests run inside rebar3's VM, where these applications are loaded already.
const REBAR3_APPLICATIONS = (
  'rebar relx providers getopt cf certifi bbmustache cth_readable erlware_commons ' +
  'eunit_formatters ssl_verify_fun'
).split(' ');

const UNDECOMPOSED: Record<string, string> = {
  ß: 'ss',
  æ: 'ae',
  œ: 'oe',
  ø: 'o',
  đ: 'd',
  ð: 'd',
  þ: 'th',
  ł: 'l',
  ı: 'i',
};

export function deriveName(typed: string): string {
  return typed
    .normalize('NFKD')
    .replace(/[\u0300-\u036f]/g, '')
    .replace(/(?<=[a-z\d])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])/g, '_')
    .toLowerCase()
    .replace(/[ßæœøđðþłı]/g, (letter) => UNDECOMPOSED[letter] ?? letter)
    .replace(/[^a-z\d]+/g, '_')
    .replace(/^_|_$/g, '');
}

export function isPlainAtom(name: string): boolean {
  return /^[a-z]\w*$/.test(name) && !RESERVED_WORDS.includes(name);
}

function moduleProblem(name: string): string | undefined {
  if (name.length > MAX_NAME_LENGTH) {
    return `it has ${name.length} characters, and file names leave room for ${MAX_NAME_LENGTH}`;
  }
  if (RESERVED_WORDS.includes(name)) return `${name} is a reserved word of Erlang`;
  const owner = otpOwnerOf(name);
  return owner && `${name} is a module of OTP's ${owner}`;
}

function applicationProblem(name: string): string | undefined {
  if (!/[a-z]/.test(name)) return 'it has no Latin letters';
  if (/^\d/.test(name)) return 'it starts with a digit, which an atom cannot';
  if (isOtpName(name)) return `${name} is an application of OTP's`;
  const problem = moduleProblem(name);
  if (problem) return problem;
  if (SPECIAL_ATOMS.includes(name)) return `OTP gives the atom ${name} a meaning of its own`;
  if (REBAR3_APPLICATIONS.includes(name)) return `${name} is a part of rebar3`;
  for (const [suffix, role] of Object.entries(SUFFIXES)) {
    const owner = otpOwnerOf(name + suffix);
    if (owner) return `its ${role}, ${name}${suffix}, would clash with a module of OTP's ${owner}`;
  }
  // Its warnings are about Node's own modules, which mean nothing to Erlang.
  return validatePackageName(name).errors?.[0];
}

function suggestionFor(name: string): string {
  const stem = name.slice(0, 24).replace(/_$/, '');
  const suggestion = [`${stem}_service`, `app_${stem}`].find((other) => !applicationProblem(other));
  return (stem && suggestion) || 'my_app';
}

/** The application's name for what was typed. `how` is what another name is given by. */
export function checkName(typed: string, how = '--name'): string {
  const name = deriveName(typed);
  const problem = applicationProblem(name);
  if (!problem) return name;
  throw new Refusal(
    `Cannot name the application ${quote(typed)}: ${problem}.\n` +
      `Choose another name, such as:  ${how} ${suggestionFor(name)}`,
  );
}

/** A module's name is taken as typed, since other code will have to spell it. */
export function checkModuleName(typed: string, application: string): string {
  const problem = /^[a-z]\w*$/.test(typed)
    ? moduleProblem(typed)
    : 'it must be a lower-case letter, then letters, digits and underscores';
  if (!problem) return typed;
  const suggestion = deriveName(`${application} ${deriveName(typed).slice(0, 24) || 'worker'}`);
  throw new Refusal(
    `Cannot name the module ${quote(typed)}: ${problem}.\n` +
      `Choose another name, such as:  ${suggestion}`,
  );
}

/** The name in an application file of the user's, which is taken as it is or not at all. */
export function checkOwnName(name: string, file: string): string {
  const problem = !isPlainAtom(name)
    ? 'modules and variables are named after it, so it must be an atom that needs no quotes'
    : (isOtpName(name) && `${name} is an application of OTP's`) || moduleProblem(name);
  if (!problem) return name;
  throw new Refusal(
    `Cannot name the application ${quote(name)}, as ${file} does: ${problem}.\n` +
      'Rename it there, and the file with it.',
  );
}
