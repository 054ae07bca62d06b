// make start and make load give what a clean build of the files on disk would, or they fail.
import { expect, test } from 'vitest';
import { built, evaluate, failure } from '../support/built.ts';
import { marker } from '../support/hosts.ts';

const grammar = (sign: string) => `Nonterminals sum. Terminals int. Rootsymbol sum.
sum -> int int : element(3, '$1') ${sign} element(3, '$2').\n`;

test.each(['rebar3', 'otp'])('a header goes there and back during a build: %s', async (build) => {
  const demo = (await built(`--build ${build}`)).write({
    'include/v.hrl': '-define(V, kept).\n',
    'src/v.erl': '-module(v).\n-export([v/0]).\n-include("v.hrl").\nv() -> ?V.\n',
    stash:
      'if [ -e armed ]; then cp -p include/v.hrl saved; echo "-define(V, no)." >include/v.hrl; fi',
    pop: 'if [ -e armed ]; then cat saved >include/v.hrl; rm armed; fi',
    armed: '',
  });
  demo.replace('Makefile', /(?<=^all:.*\n.*\n)/m, '\tsh pop\n');
  demo.replace('Makefile', /(?<=^all:.*\n)/m, '\tsh stash\n');
  expect(await demo.ok('make start')).toContain('changed meanwhile: v.hrl');
  expect(await evaluate(demo, 'v:v()')).toBe('kept');
});

test('a build that writes a header each time comes to an end', async () => {
  const demo = await built('--build otp');
  demo.replace('Makefile', /(?<=^all:.*\n)/m, '\techo "%% $$$$" >src/built.hrl\n');
  await demo.ok('make fresh');
  expect(await demo.ok('make fresh')).not.toContain('Building again');
});

test('an older source or grammar reaches the node and the escript, and a profile is refused', async () => {
  const demo = (await built()).write({
    'src/marker.erl': marker('old'),
    'src/parse/sum.yrl': grammar('+'),
  });
  const facts = '{marker:value(), sum:parse([{int, 1, 3}, {int, 1, 4}])}';
  const saveAsOld = (files: Record<string, string>) =>
    demo.write(files).ok(`touch -d yesterday ${Object.keys(files).join(' ')}`);
  await demo.ok('make fresh');
  await saveAsOld({ 'src/marker.erl': marker('new'), 'src/parse/sum.yrl': grammar('*') });
  for (const command of ['make start', 'bin/demo start']) {
    expect((await demo.run(`REBAR_PROFILE=local ${command}`)).err).toContain('REBAR_PROFILE=local');
  }
  await demo.ok('make start');
  expect(await evaluate(demo, facts)).toBe('{new,{ok,12}}');
  expect(await demo.run('REBAR_PROFILE=local bin/demo load')).toMatchObject(failure(1, /Unset it/));

  await saveAsOld({ 'src/parse/sum.yrl': grammar('-') });
  await demo.ok('make escript && bin/demo load');
  expect(await evaluate(demo, facts)).toBe('{new,{ok,-1}}');
});
