import fc from 'fast-check';
import { expect, test } from 'vitest';
import { built, erl } from '../support/built.ts';
import { appFile, parser, plain, scanner, transform } from '../support/erlang.ts';
import type { Folder } from '../support/folder.ts';
import { under } from '../support/loose.ts';

const SEED = 19;
const PROJECTS = process.env.FULL_MATRIX ? 30 : 2;

const PARTS = ['header', 'behaviour', 'transform', 'parser', 'scanner', 'plain'] as const;
type Part = (typeof PARTS)[number];

const FAULTS = {
  case: 'all() -> [a]. a(_) -> error(planted).',
  group: 'all() -> [{group, b}]. groups() -> [{a, [], [a]}]. a(_) -> ok.',
  halt: 'all() -> [a]. a(_) -> halt().',
  setUp: 'all() -> [a]. init_per_suite(_) -> error(planted). end_per_suite(_) -> ok. a(_) -> ok.',
  unit: 'a_test() -> error(planted).',
  unitHalt: 'a_test() -> halt().',
  generator: 'a_test_() -> error(planted).',
};

/** An application: the word that each of its parts gives, and where its code and tests lie. */
const words = fc.record(
  Object.fromEntries(PARTS.map((part) => [part, fc.constantFrom('one', 'two', 'three')])),
  { requiredKeys: [] },
) as fc.Arbitrary<Partial<Record<Part, string>>>;
const folder = fc.constantFrom('', 'deep/', 'deep/er/');
const application = fc.record({ words, sources: folder, tests: folder });
type Application = typeof application extends fc.Arbitrary<infer One> ? One : never;

const project = fc.record({
  // Each needs the one before it, whatever their order by name.
  names: fc.shuffledSubarray(['alpha', 'mid', 'zeta'], { minLength: 1 }),
  before: fc.array(application, { minLength: 4, maxLength: 4 }),
  after: fc.array(application, { minLength: 4, maxLength: 4 }),
  fault: fc.constantFrom(...(Object.keys(FAULTS) as (keyof typeof FAULTS)[])),
});

/** A part's own files, which lie in `giver`, and the forms of the module that uses them. */
function partOf(part: Part, word: string, giver: string, at: string) {
  const name = `${giver}_z${part}`;
  const parts: Record<Part, [Record<string, string>, string]> = {
    header: [
      {
        [`include/${name}.hrl`]: '-include("inner.hrl").\n',
        'include/inner.hrl': `-define(W, ${word}).\n`,
      },
      `-include_lib("${giver}/include/${name}.hrl"). stamp() -> ?W.`,
    ],
    behaviour: [
      plain(`${at}${name}.erl`, `-callback ${word}() -> atom().`),
      `-behaviour(${name}). ${word}() -> ${word}. stamp() -> ${word}().`,
    ],
    transform: [
      transform(`${at}${name}.erl`, word),
      `-compile({parse_transform, ${name}}). stamp() -> none.`,
    ],
    parser: [
      { [`src/${name}.yrl`]: parser(word) },
      `stamp() -> element(2, ${name}:parse([{go, 1}])).`,
    ],
    scanner: [
      { [`src/${name}.xrl`]: scanner(word) },
      `stamp() -> hd(element(2, ${name}:string("a"))).`,
    ],
    plain: [plain(`${at}${name}.erl`, `word() -> ${word}.`), `stamp() -> ${name}:word().`],
  };
  return parts[part];
}

/** Each application's parts are used by itself and by the next, whose suite knows the words. */
function filesOf(names: string[], applications: Application[]) {
  const all = [...names, 'demo'];
  const files: Record<string, string> = {};
  const put = (app: string, more: Record<string, string>) =>
    Object.assign(files, under(app === 'demo' ? '' : `apps/${app}/`, more));
  all.forEach((giver, index) => {
    const { words, sources, tests } = applications[index] as Application;
    const last = all[index + 1] ?? giver;
    const expected = Object.entries(words).flatMap(([part, word]) => {
      const [own, forms] = partOf(part as Part, word, giver, `src/${sources}`);
      put(giver, own);
      return [...new Set([giver, last])].map((user) => {
        const module = `${user}_a_${part}_of_${giver}`;
        put(user, plain(`src/${module}.erl`, forms));
        return `{${module}, ${word}}.\n`;
      });
    });
    if (giver !== 'demo')
      put(giver, { [`src/${giver}.app.src`]: appFile(giver, all.slice(0, index)) });
    put(last, {
      [`test/${tests}${giver}_SUITE_data/words`]: expected.join(''),
      ...plain(
        `test/${tests}${giver}_SUITE.erl`,
        'all() -> [words].',
        'words(C) ->',
        '    {ok, Words} = file:consult(proplists:get_value(data_dir, C) ++ "words"),',
        '    Words = [{Module, Module:stamp()} || {Module, _} <- Words].',
      ),
    });
  });
  return files;
}

/** Every beam's checksum, and each application's modules. */
function beams(demo: Folder) {
  const all = (kind: string) => `filelib:wildcard("_build/default/lib/*/ebin/*.${kind}")`;
  const modules = 'lists:sort(proplists:get_value(modules, Keys))';
  return erl(
    demo,
    `{[beam_lib:md5(B) || B <- ${all('beam')}],
      [{A, ${modules}} || F <- ${all('app')}, {ok, [{_, A, Keys}]} <- [file:consult(F)]]}`,
  );
}

const samples = fc.sample(project, { seed: SEED, numRuns: PROJECTS });

test.each(samples.map((sample, index) => [index, sample] as const))(
  'both builds give the beams of a clean one, and the planted test result, for project %i',
  async (index, { names, before, after, fault }) => {
    const [first, edited] = [filesOf(names, before), filesOf(names, after)];
    const planted = /^(unit|generator)/.test(fault) ? 'planted_tests' : 'planted_SUITE';
    const fails = index % 2 === 1;
    if (fails) Object.assign(edited, plain(`test/more/${planted}.erl`, FAULTS[fault]));
    const start = async (build: string, files: Record<string, string>) => {
      const demo = await built(`--template cli --build ${build}`);
      await demo.ok('rm -r test');
      demo.replace('src/demo.app.src', 'stdlib', ['stdlib', ...names].join(', '));
      return demo.write(files);
    };
    const clean = await start('rebar3', edited);
    await clean.ok('rm -r _build && rebar3 compile');
    const expected = await beams(clean);

    for (const build of ['rebar3', 'otp']) {
      const demo = await start(build, first);
      await demo.ok('make');
      // rebar3 keeps what it makes of a grammar beside it, which goes with the grammar.
      const gone = Object.keys(first).filter((file) => !(file in edited));
      await demo.ok(
        `rm -f ${gone.flatMap((file) => [file, file.replace(/[xy]rl$/, 'erl')]).join(' ')}`,
      );
      const changed = Object.keys(edited).filter((file) => first[file] !== edited[file]);
      demo.write(Object.fromEntries(changed.map((file) => [file, edited[file] as string])));
      await demo.ok(`touch -d yesterday Makefile ${changed.join(' ')} && make escript`);
      expect(await beams(demo), build).toBe(expected);
      const { code, all } = await demo.run('make test');
      expect({ build, code, all }).toMatchObject(
        fails ? { code: 2, all: expect.stringContaining(`ONLY=${planted}`) } : { code: 0 },
      );
    }
  },
);
