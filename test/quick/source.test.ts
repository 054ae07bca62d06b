import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Refusal } from '../../src/errors.ts';
import { childListOf } from '../../src/existing/source/children.ts';
import { readModule } from '../../src/existing/source/module.ts';
import { Headers } from '../../src/existing/source/preprocess.ts';
import { Tree } from '../../src/existing/tree.ts';
import { lastingFolder } from '../support/folder.ts';

const folder = lastingFolder().write({
  'include/api.hrl': '-ifndef(API).\n-define(API, true).\n-export([shared/0]).\n-endif.\n',
  'include/loop.hrl': '-include("loop.hrl").\n-include("loop.hrl").\n',
});

function read(text: string) {
  folder.write({ 'm.erl': `-module(m).\n${text}\n` });
  const settings = {
    includeDirs: ['include'],
    macros: new Map([['SET', 'true']]),
    exportsAll: false,
  };
  return readModule('m.erl', new Headers(new Tree(folder.path), settings));
}

test.each([
  ['% -export([no/0]).\n-export([a/0, % no/1,\n b/2]).', 'a/0 b/2'],
  [
    '-export([a/0]).\na() -> ".\n-export([no/0]).\n", $", $%, $., \'.\n\'.\n-export([b/0]).',
    'a/0 b/0',
  ],
  ['-doc """\n  "A".\n  -export([no/0]).\n  """.\n-export([a/0]).', 'a/0'],
  ['a() -> ~S"\\", ~b[". ].\n-export([a/0]).', 'a/0'],
  ["- export [a/0, 'b c'/1].", 'a/0 b c/1'],
  ['-ifdef(TEST).\n-export([no/0]).\n-else.\n-export([a/0]).\n-endif.', 'a/0'],
  ['-ifdef(SET).\n-ifndef(SET).\n-export([no/0]).\n-endif.\n-export([a/0]).\n-endif.', 'a/0'],
  ['-define(X, 1).\n-undef(X).\n-ifdef(X).\n-export([no/0]).\n-endif.', ''],
  [
    '-if(false).\n-export([no/0]).\n-elif(defined(SET)).\n-export([a/0]).\n-else.\n-export([no/1]).\n-endif.',
    'a/0',
  ],
  [
    '-define(ONE(F), F/1).\n-define(ONE, z/0).\n-export([?ONE(a), ?ONE, ?MODULE/0]).',
    'a/1 z/0 m/0',
  ],
  ['-include("api.hrl").\n-include("api.hrl").', 'shared/0'],
  ['-compile([export_all]).\na({_, _}, [_, _]) -> 1; a(_, <<_, _>>) -> fun(_, _) -> 2 end.', 'a/2'],
  ['-include_lib("eunit/include/eunit.hrl").\na_test() -> ok.\nb() -> ok.', 'a_test/0 test/0'],
])('%j exports %j', (text, exports) => {
  const module = read(text);
  expect([[...module.exports].join(' '), module.doubt]).toEqual([exports, undefined]);
});

test.each([
  ['-if(?OTP_RELEASE >= 27).\n-export([a/0]).\n-endif.', /condition/],
  [
    '-if(?OTP_RELEASE >= 27).\n-define(N, 1).\n-endif.\n-ifdef(N).\n-behaviour(b).\n-endif.',
    /condition/,
  ],
  ['-export([?UNKNOWN]).', /macro/],
  ['-include_lib("other/include/x.hrl").', /other\/include\/x.hrl is not here/],
  ['-include("loop.hrl").', /loop.hrl/],
  ['-compile({parse_transform, magic}).', /magic/],
])('%j leaves a doubt', (text, doubt) => {
  expect(read(text).doubt).toMatch(doubt);
});

test.each([
  ['a() -> crypto:hash(md5, "ssl:start()"). % inets:start()', 'crypto'],
  ['-spec a(ssl:socket()) -> ok.\n-type t() :: ssh:ref().', ''],
  ['-record(r, {a = crypto:x() :: ssl:socket(), b :: ssh:ref()}).', 'crypto'],
  ['-define(UNUSED, ssl:x()).\n-define(DB, mnesia).\na() -> ?DB:info().', 'mnesia'],
  ['-define(SHOW(E), ??E).\na() -> ?SHOW(ssl:x()).', ''],
  ['-ifdef(DEBUG).\na() -> dbg:tracer().\n-endif.', ''],
  ['a() -> try fun crypto:hash/2 catch ssl:closed -> apply(ssh, x, []) end.', 'crypto ssh'],
  ['-import(xmerl_scan, [string/1]).', 'xmerl_scan'],
])('%j calls %j', (text, modules) => {
  expect(
    read(text)
      .calls.map(({ module }) => module)
      .join(' '),
  ).toBe(modules);
});

const doubling = Array.from({ length: 40 }, (_, n) => `-define(M${n}, ?M${n + 1} ?M${n + 1}).`);

test.each([
  ['a() -> "open.', /^m.erl:2:8: this " is never closed/],
  ['a() -> ok', /^m.erl:2:1: .*no full stop/],
  ['-define(A, ?A).\na() -> ?A.', /defined by itself/],
  [`${doubling.join('\n')}\na() -> ?M0.`, /over 2000000 tokens/],
])('what cannot be read is refused (%#)', (text, message) => {
  expect(() => read(text)).toThrow(message);
});

test('any row of tokens is read or refused, and never breaks the reader', () => {
  const words =
    '- define ifdef else endif export include record compile ( ) [ ] { } , .\n ? A a ok init / 1 -> : :: fun end = | " $ #';
  const row = fc.array(fc.constantFrom(...words.split(' ')), { maxLength: 40 });
  fc.assert(
    fc.property(fc.constantFrom('', 'init(A) ->', '-define(A('), row, (head, tokens) => {
      try {
        const module = read(`${head} ${tokens.join(' ')} .`);
        childListOf(module);
        return module.name === 'm';
      } catch (error) {
        return error instanceof Refusal;
      }
    }),
    { seed: 12, numRuns: 1000 },
  );
});
