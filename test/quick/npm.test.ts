import { expect, test } from 'vitest';
import { swallowedFlags } from '../../src/cli/npm.ts';

/** What npm itself leaves in the environment, and settings that an .npmrc often has. */
const USUAL = `allow_scripts audit cache cafile fund global_prefix globalconfig init_module
  local_prefix node_gyp nodedir noproxy npm_version offline prefix registry update_notifier
  user_agent userconfig yes force depth auth auth_type init_author_name init_license tag save
  python arch target runtime build_from_source email before color location loglevel`.split(/\s+/);

function swallowed(variables: Record<string, string>, typed = {}) {
  const all = { ...Object.fromEntries(USUAL.map((key) => [key, ''])), ...variables };
  const env = Object.entries(all).map(([key, value]) => [`npm_config_${key}`, value]);
  return swallowedFlags('create', ['demo'], typed, {
    npm_command: 'init',
    ...Object.fromEntries(env),
  });
}

test.each(['', 'true'])("npm's own settings with the value %j are no slips", (value) => {
  expect(swallowed(Object.fromEntries(USUAL.map((key) => [key, value])))).toEqual({});
});

test.each([
  ['licence', 'MIT', 'license'],
  ['autor', 'Me', 'author'],
  ['nmae', 'x', 'name'],
  ['strat', 'true', 'start'],
  ['biuld', 'otp', 'build'],
  ['wiht', 'ci', 'with'],
  ['desp', 'ssl', 'deps'],
  ['templ', 'lib', 'template'],
  ['optionaldeps', 'ssl', 'optional-deps'],
  ['dryrun', 'true', 'dry-run'],
  ['nogit', 'true', 'no-git'],
  ['gti', '', 'no-git'],
])('--%s=%s is taken for a slip of --%s', (key, value, meant) => {
  expect(() => swallowed({ [key]: value })).toThrow(`Did you mean --${meant}?`);
});

test('the option itself, after two dashes, settles it', () => {
  expect(swallowed({ licence: 'MIT' }, { license: 'ISC' })).toEqual({});
});
