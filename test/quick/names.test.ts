import fc from 'fast-check';
import { expect, test } from 'vitest';
import { checkDependencies, splitSpecs } from '../../src/project/dependencies.ts';
import { checkModuleName, checkName } from '../../src/project/names.ts';

test.each(
  Object.entries({
    'my-app': 'my_app',
    MyApp: 'my_app',
    'My App': 'my_app',
    HTTPServer: 'http_server',
    'web.api': 'web_api',
    café: 'cafe',
    Straße: 'strasse',
    '.hidden': 'hidden',
    events: 'events',
    constructor: 'constructor',
    s3: 's3',
  }),
)('%s is named %s', (typed, name) => {
  expect(checkName(typed)).toBe(name);
});

test.each([
  ['receive', 'reserved word'],
  ['maybe', 'reserved word'],
  ['lists', "module of OTP's stdlib"],
  ['json', "module of OTP's stdlib"],
  ['crypto', "application of OTP's"],
  ['user', "module of OTP's kernel"],
  ['cpu', "its supervisor, cpu_sup, would clash with a module of OTP's os_mon"],
  ['3d', 'starts with a digit'],
  ['日本語', 'no Latin letters'],
  ['', 'no Latin letters'],
  ['undefined', 'meaning of its own'],
  ['relx', 'part of rebar3'],
  ['node_modules', 'not a valid package name'],
  ['a'.repeat(101), '101 characters'],
])('%j is refused', (typed, reason) => {
  expect(() => checkName(typed)).toThrow(reason);
});

test('any text gives a plain atom, or a suggestion that works', () => {
  const property = (typed: string) => {
    let name: string;
    try {
      name = checkName(typed);
    } catch (error) {
      name = checkName(/--name (\w+)$/.exec(`${error}`)?.[1] as string);
    }
    expect(name).toMatch(/^[a-z][a-z\d_]*$/);
    expect(checkName(name)).toBe(name);
  };
  fc.assert(fc.property(fc.oneof(fc.string(), fc.string({ unit: 'grapheme' })), property), {
    seed: 1,
    numRuns: 500,
  });
});

test.each(['My_Cart', 'my-cart', 'queue', 'end', '../x'])(
  'the module name %s is refused',
  (typed) => {
    expect(() => checkModuleName(typed, 'shop')).toThrow(/such as: {2}shop_\w+$/);
  },
);

const check = (list: string, build: 'rebar3' | 'otp' = 'rebar3') =>
  checkDependencies(splitSpecs(list), {
    name: 'demo',
    build,
    locate: () => 'it holds no application',
  });

test('each form of a dependency is understood', () => {
  expect(
    check('ssl, jsx@3.1.0 uuid_erl,app=package,git+ssh://git@example.com/a/b.git#feature/x,'),
  ).toMatchObject([
    { kind: 'otp', app: 'ssl' },
    { kind: 'hex', app: 'jsx', version: '3.1.0' },
    { kind: 'hex', app: 'uuid', package: 'uuid_erl' },
    { kind: 'hex', app: 'app', package: 'package' },
    { kind: 'git', app: 'b', url: 'ssh://git@example.com/a/b.git', ref: 'feature/x' },
  ]);
});

test.each([
  ['git+ssh://git@example.com:team/b.git', 'git@example.com:team/b.git'],
  ['git+ssh://git@example.com:b.git', 'git@example.com:b.git'],
  ['git+ssh://git@example.com:/srv/b', 'git@example.com:/srv/b'],
  ['git+ssh://git@example.com:2222/team/b.git', 'ssh://git@example.com:2222/team/b.git'],
  ['git+ssh://example.com:team/b.git', 'ssh://example.com/team/b.git'],
  ['git@example.com:team/b.git', 'git@example.com:team/b.git'],
  ['https://example.com/team/b.git', 'https://example.com/team/b.git'],
  ['github:team/b', 'https://github.com/team/b.git'],
  ['gitlab:team/group/b.git', 'https://gitlab.com/team/group/b.git'],
  ['team/b', 'https://github.com/team/b.git'],
])('the address %s is %s to git', (address, url) => {
  expect(check(`${address}#v1`)).toMatchObject([{ kind: 'git', app: 'b', url, ref: 'v1' }]);
});

test.each([
  ['git+https://example.com:team/b#v1', 'no URL'],
  ['git://example.com/b#v1', 'with https, ssh or file'],
  ['github:team/b#semver:^1.0', 'no range of tags'],
  ['Jsx', 'no form of a dependency'],
  ['jsx@', 'three numbers'],
  ['jsx@1"}]', 'three numbers'],
  ['ssl@1.0.0', 'comes with OTP'],
  ['jsx,jsx@3.1.0', 'listed twice'],
  ['demo', 'this application itself'],
  ['End=jsx', 'no name of an application'],
  ['./here', 'holds no application'],
  ['git+example.com/a#v1', 'no URL'],
  ['git+ssh://-oProxyCommand=x/a#v1', 'no URL'],
  ['git+https://example.com/a', 'no tag, branch or commit'],
  ['git+https://example.com/$(id)#v1', 'cannot hold "$"'],
  ['git+https://example.com/a#v1;id', 'a ref can hold'],
  ['git+https://example.com/a#--force', 'a ref can hold'],
  ['git+https://example.com/erlang-a#v1', 'app=git+https://example.com/erlang-a#v1'],
  ['a'.repeat(1001), 'over 1000 characters'],
  [Array.from({ length: 101 }, (_, n) => `a${n}`).join(), 'the limit is 100'],
])('the dependencies %j are refused', (list, reason) => {
  expect(() => check(list)).toThrow(reason);
});

test.each(['jsx', 'git+https://example.com/a#v1'])('--build otp cannot fetch %s', (spec) => {
  expect(() => check(spec, 'otp')).toThrow('Use --build rebar3');
});
