import { quote, Refusal } from '../errors.ts';
import type { Build } from './choices.ts';
import { gitUrlOf, isGitAddress } from './git-address.ts';
import { isPlainAtom, MAX_NAME_LENGTH } from './names.ts';
import { isOtpApplication, isOtpName, otpApplicationsLike } from './otp.ts';
import type { Dependency } from './project.ts';

export const MAX_DEPENDENCIES = 100;
export const MAX_SPEC_LENGTH = 1000;

/** Finds the application at a typed path, or gives the reason why there is none. */
export type LocateApplication = (path: string) => { app: string; fromRoot: string } | string;

export interface DependencyContext {
  name: string;
  build: Build;
  locate: LocateApplication;
}

/** Well-known Hex packages whose application has another name. */
const RENAMED = new Map([
  ['uuid_erl', 'uuid'],
  ['hpack_erl', 'hpack'],
  ['ts_chatterbox', 'chatterbox'],
]);

const FORMS =
  'Write it as ssl, jsx, jsx@3.1.0, app=package, git+URL#REF, app=git+URL#REF or ./path';
const GIT_FORM = 'Write it as git+https://example.com/team/app.git#v1.0, with https, ssh or file';

function refuse(spec: string, problem: string, wayOut: string): never {
  throw new Refusal(`Cannot depend on ${quote(spec)}: ${problem}.\n${wayOut}`);
}

function slipHint(name: string): string {
  const like = otpApplicationsLike(name);
  return like.length > 0 ? `Did you mean ${like.join(' or ')}, which comes with OTP? ` : '';
}

/** Hex has many short names, so what looks like a slip is taken as typed, and pointed out. */
export function slipNotes(dependencies: Dependency[]): string[] {
  return dependencies
    .filter(({ kind, app }) => kind === 'hex' && slipHint(app))
    .map(({ app }) => `${slipHint(app)}As typed, ${app} is a package from Hex.`);
}

/** Commas separate; so do spaces, except within a path. */
export function splitSpecs(list: string): string[] {
  return list
    .split(',')
    .map((part) => part.trim())
    .flatMap((part) => (/^(\.|\/|(\w+=)?git\+)/.test(part) ? [part] : part.split(/\s+/)))
    .filter((spec) => spec !== '');
}

function parseGit(spec: string, source: string, alias: string | undefined): Dependency {
  const [, address = '', ref = ''] = /^([^#]*)#?(.*)$/s.exec(source) ?? [];
  const url = gitUrlOf(address) ?? refuse(spec, 'that is no URL of a repository', GIT_FORM);
  if (ref.startsWith('semver:')) {
    refuse(spec, 'rebar3 takes no range of tags', 'Name one tag, such as #v1.2.3');
  }
  if (ref === '') refuse(spec, 'it names no tag, branch or commit', 'Add one, such as #main');
  // rebar3 hands both to a shell, so they are held to what no shell interprets.
  const unsafe = /[^\w.:/@%+~=-]/.exec(url);
  if (unsafe) {
    refuse(spec, `a URL cannot hold ${quote(unsafe[0])}`, 'Percent-encode it, as %20 for a space.');
  }
  if (!/^\w[\w./+@-]*$/.test(ref) || ref.includes('..')) {
    refuse(spec, 'a ref can hold letters, digits and . _ / + @ -', 'Name its commit instead.');
  }
  const app = alias ?? /([^/:]+?)(\.git)?\/*$/.exec(url)?.[1] ?? '';
  if (!alias && !isPlainAtom(app)) {
    refuse(spec, `${quote(app)} is no name of an application`, `Name it first:  app=${source}`);
  }
  return { kind: 'git', spec, app, url, ref };
}

function parseHex(spec: string, source: string, alias: string | undefined): Dependency {
  const [, name, version] = /^([a-z][a-z\d_]*)(?:@(.*))?$/s.exec(source) ?? [];
  if (!name || !isPlainAtom(name)) {
    refuse(spec, 'that is no form of a dependency', slipHint(source) + FORMS);
  }
  if (version !== undefined && !/^\d+\.\d+\.\d+(-[\w.-]+)?(\+[\w.-]+)?$/.test(version)) {
    refuse(spec, 'a version has three numbers', `Write it as ${name}@1.2.3, or as ${name} alone.`);
  }
  return { kind: 'hex', spec, app: alias ?? RENAMED.get(name) ?? name, package: name, version };
}

function parseSpec(spec: string, locate: LocateApplication): Dependency {
  if (spec.length > MAX_SPEC_LENGTH) {
    refuse(spec, `it has over ${MAX_SPEC_LENGTH} characters`, FORMS);
  }
  if (isOtpApplication(spec)) return { kind: 'otp', spec, app: spec };
  if (/^(\.\.?(\/|$)|\/)/.test(spec)) {
    const found = locate(spec);
    if (typeof found !== 'string') return { kind: 'path', spec, ...found };
    refuse(spec, found, 'Give the folder that holds src/NAME.app.src or ebin/NAME.app.');
  }
  const [, alias, source = ''] = /^(?:(\w+)=)?(.*)$/s.exec(spec) ?? [];
  return isGitAddress(source) ? parseGit(spec, source, alias) : parseHex(spec, source, alias);
}

export function checkDependencies(specs: string[], context: DependencyContext): Dependency[] {
  if (specs.length > MAX_DEPENDENCIES) {
    throw new Refusal(
      `Cannot take ${specs.length} dependencies: the limit is ${MAX_DEPENDENCIES}.\n` +
        'Add the others afterwards with:  create-erlang-app add dep SPEC',
    );
  }
  const seen = new Set<string>();
  return specs.map((spec) => {
    const dependency = parseSpec(spec, context.locate);
    const { app, kind } = dependency;
    if (!isPlainAtom(app) || app.length > MAX_NAME_LENGTH) {
      refuse(spec, `${quote(app)} is no name of an application`, FORMS);
    }
    if (kind !== 'otp' && isOtpName(app)) {
      const wayOut = isOtpApplication(app) ? `Write it as ${app} alone.` : 'Leave it out.';
      refuse(spec, `${app} comes with OTP`, wayOut);
    }
    if (app === context.name) {
      refuse(spec, `${app} is this application itself`, 'Leave it out, or choose another --name.');
    }
    if (seen.has(app)) refuse(spec, `${app} is listed twice`, 'List each application once.');
    seen.add(app);
    if (context.build === 'otp' && (kind === 'hex' || kind === 'git')) {
      const wayOut = `Use --build rebar3, or download it and give its path, such as ../${app}`;
      refuse(
        spec,
        `--build otp cannot fetch from ${kind === 'hex' ? 'Hex' : 'git'}`,
        slipHint(app) + wayOut,
      );
    }
    return dependency;
  });
}
