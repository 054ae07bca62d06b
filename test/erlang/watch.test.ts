// make watch, held to the build: whatever is saved, the node ends with the modules of a clean one.
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { built, erl, evaluate } from '../support/built.ts';
import { type Folder, q } from '../support/folder.ts';
import { until } from '../support/processes.ts';
import { sampleOnNewest } from '../support/sample.ts';

const EBIN = '_build/default/lib/demo/ebin';
const NAMES = ['one', 'two', 'three'];

interface Source {
  value: number;
  includes: boolean;
  exportsAll: boolean;
}

function source(name: string, { value, includes, exportsAll }: Source, more = '') {
  return `-module(${name}).
${exportsAll ? '-compile([export_all, nowarn_export_all]).' : '-export([value/0]).'}
${includes ? '-include("h.hrl").' : '-define(H, none).'}
-ifndef(LIMIT).
-define(LIMIT, unset).
-endif.
value() -> {${value}, ?H, ?LIMIT, ?FILE, ?LINE, hidden()}.
hidden() -> ?MODULE.
${more}`;
}

const PLAIN = { value: 0, includes: false, exportsAll: false };

async function watched(build: string) {
  const demo = await built(`--build ${build}`, 'dé mo');
  demo.write({ 'include/h.hrl': '-define(H, 0).\n', header: '-define(H, 0).\n' });
  for (const name of NAMES) demo.write({ [`src/${name}.erl`]: source(name, PLAIN) });
  if (build === 'otp') demo.replace('Emakefile', 'debug_info', "debug_info, {d, 'LIMIT', 500}");
  else {
    demo.replace('rebar.config', '{erl_opts, [', "{erl_opts, [{d, 'LIMIT', 500}, ");
    // The build does not use this profile, so neither may a save.
    demo.replace('rebar.config', '{prod, []}', "{prod, [{erl_opts, [{d, 'H', prod}]}]}");
  }
  // With the file stash, a build has another header than there is before it and after it.
  const stash = "mv stash stashed; echo '-define(H, stashed).' >include/h.hrl";
  const pop = 'cat header >include/h.hrl; rm stashed';
  demo.replace('Makefile', /(?<=^all:.*\n.*\n)/m, `\t@if [ -e stashed ]; then ${pop}; fi\n`);
  demo.replace('Makefile', /(?<=^all:.*\n)/m, `\t@if [ -e stash ]; then ${stash}; fi\n`);
  await demo.ok('make start');
  const { child, output, done } = demo.spawn('exec make watch 2>&1');
  const says = (pattern: RegExp, from = 0) =>
    until(() => pattern.test(output.out.slice(from)), `${pattern}`);
  await says(/No module has changed/);
  const end = () => child.kill('SIGTERM') && done;
  return { demo, output, says, end };
}

const sumsOf = (names: string[], sum: string) =>
  `[{M, binary:encode_hex(${sum})} || M <- [${names}]]`;

async function cleanSums(demo: Folder, names: string[]) {
  // In the same folder, since a beam holds the path of its source.
  await demo.ok('make clean all');
  const sum = `element(2, element(2, beam_lib:md5(lists:concat(["${EBIN}/", M]))))`;
  return erl(demo, sumsOf(names, sum));
}

describe.each(sampleOnNewest(['rebar3', 'otp']))('--build %s', (build) => {
  test("a save takes one line and gives the build's beam, and an error the build's words", async () => {
    const { demo, output, says, end } = await watched(build);
    const save = async (text: string, said: RegExp) => {
      const from = output.out.length;
      demo.write({ 'src/.swap': text });
      await demo.ok('mv src/.swap src/one.erl');
      await says(said, from);
      return output.out.slice(from);
    };
    expect(await save(source('one', { ...PLAIN, value: 1 }), /\n/)).toMatch(
      /^Loaded one in \d+ ms\.\n$/,
    );

    await save(source('one', { ...PLAIN, value: 2 }, 'unused() -> ok.\n'), /unused\/0 is unused/);
    await save(source('one', { ...PLAIN, value: 2 }, '('), /syntax error/);
    // While one file is broken, make load would load no other.
    const from = output.out.length;
    demo.write({ 'src/two.erl': source('two', { ...PLAIN, value: 2 }) });
    await says(/syntax error/, from);
    expect(await evaluate(demo, '[element(1, M:value()) || M <- [one, two]]')).toBe('[1,0]');
    await save(source('one', { ...PLAIN, value: 3 }), /Loaded one, two\./);

    await save(source('one', { ...PLAIN, value: 4 }), /Loaded one in/);
    await end();
    await demo.ok(`cp ${EBIN}/one.beam quick.beam`);
    expect(await demo.ok('make -s load')).toContain('No module has changed');
    await demo.ok('make clean all');
    const content = (file: string) =>
      `{beam_lib:md5("${file}"), beam_lib:chunks("${file}", [abstract_code, compile_info])}`;
    expect(await erl(demo, `${content('quick')} =:= ${content(`${EBIN}/one`)}`)).toBe('true');
  });

  test('after seeded edits, the node has the modules of a clean build', async () => {
    const { demo, output, end } = await watched(build);
    const edit = fc.record({
      kind: fc.constantFrom(
        'value',
        'value',
        'value',
        'pair',
        'shape',
        'header',
        'stash',
        'break',
        'delete',
      ),
      name: fc.constantFrom(...NAMES),
      flags: fc.record({ includes: fc.boolean(), exportsAll: fc.boolean() }),
      // Some come in the middle of a compile, and some once it is over.
      pause: fc.constantFrom(0, 15, 60, 400, 'settled' as const),
    });
    const count = process.env.FULL_MATRIX ? 200 : 16;
    const edits = fc.sample(edit, { seed: build.length, numRuns: count });
    edits.push({ ...edits[0], kind: 'stash', pause: 'settled' });
    const now = new Map(NAMES.map((name) => [name, PLAIN]));
    let header = 0;
    const save = (name: string, change: Partial<Source>) => {
      const next = { ...(now.get(name) ?? PLAIN), ...change };
      now.set(name, next);
      demo.write({ [`src/${name}.erl`]: source(name, next) });
    };
    const settled = () => {
      const wanted = [...now].map(([, one]) => `{${one.value},${one.includes ? header : 'none'}}`);
      const values = `[{element(1, M:value()), element(2, M:value())} || M <- [${[...now.keys()]}]]`;
      return until(
        async () => (await demo.run(`bin/demo eval ${q(values)}`)).out.trim() === `[${wanted}]`,
        `the node to have ${wanted}`,
      );
    };
    for (const [at, { kind, name, flags, pause }] of edits.entries()) {
      const value = at + 1;
      if (kind === 'header' || kind === 'stash') {
        header = value;
        const text = `-define(H, ${value}).\n`;
        demo.write({ header: text, ...(kind === 'stash' && { stash: '' }), 'include/h.hrl': text });
      } else if (kind === 'delete') {
        await demo.ok(`rm -f src/${name}.erl`);
        now.delete(name);
      } else {
        if (kind === 'break') await demo.ok(`echo '(' >>src/${name}.erl && sleep 0.1`);
        save(name, { value, ...(kind === 'shape' && flags) });
        if (kind === 'pair') save(NAMES[at % NAMES.length], { value });
      }
      await (pause === 'settled' ? settled() : demo.ok(`sleep ${pause / 1000}`));
    }
    // A save in the middle of a build may be taken by that, so it can take several to end with ours.
    for (
      let value = 1000;
      !/^Loaded .* in \d+ ms\.\n$/.test(output.out.split(/^/m).at(-1) ?? '');
      value++
    ) {
      expect(value).toBeLessThan(1030);
      save('one', { value });
      await settled();
      await until(() => /(^|\n)(Loaded|No module).*\n$/.test(output.out), 'the watch to say so');
    }
    await settled();
    await end();
    const names = [...now.keys()];
    const loaded = await evaluate(demo, sumsOf(names, 'M:module_info(md5)'));
    expect(loaded).toBe(await cleanSums(demo, names));
  });
});
