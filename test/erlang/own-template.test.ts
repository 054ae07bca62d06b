import { basename } from 'node:path';
import fc from 'fast-check';
import { beforeAll, expect, test } from 'vitest';
import { Refusal } from '../../src/errors.ts';
import { Filler } from '../../src/own-template/fill.ts';
import { templatesUnder } from '../../src/own-template/source.ts';
import { fieldOf, utf8 } from '../../src/own-template/values.ts';
import { parseTerms } from '../../src/terms/parse.ts';
import { erl } from '../support/built.ts';
import { type Folder, lastingFolder, q, scratch } from '../support/folder.ts';
import { houseStyle } from '../support/house-style.ts';

const rebar3 = lastingFolder();

beforeAll(() =>
  erl(
    rebar3,
    `{ok, Parts} = escript:extract(os:find_executable("rebar3"), []),
     {ok, _} = zip:extract(proplists:get_value(archive, Parts)), ok`,
  ),
);

/** The files of both commands, with their modes. `home` holds the template in its rebar3 folder. */
async function bothMake(home: Folder, name: string, file: string, variables: string[] = []) {
  const given = ['name=demo', ...variables].map(q);
  await home.ok('rm -rf theirs ours && mkdir theirs ours');
  await home.at('theirs').ok(`rebar3 new ${q(name)} ${given.join(' ')}`);
  const isInPlace = (await home.ok('ls -A theirs')) !== 'demo';
  await home
    .at('ours')
    .ok(
      `create-erlang-app ${isInPlace ? '.' : 'demo'} --no-git --template ${q(file)} --var ${given.join(' --var ')}`,
    );
  const made = async (side: string) => ({
    files: home.at(side).tree(),
    modes: await home.at(side).ok('find . -printf "%m %p\\n" | sort'),
  });
  expect(await made('ours')).toEqual(await made('theirs'));
  return Object.keys(home.at('ours').tree());
}

function newHome() {
  const home = scratch().write({
    '.gitconfig': '[user]\nname = Zoë Ångström\nemail = z@example.com\n',
  });
  return home.with({ HOME: home.path, REBAR_CACHE_DIR: undefined });
}

test("rebar3's built-in templates give the same bytes as under rebar3 new", async () => {
  const [home, files] = [newHome(), templatesUnder(rebar3.path)];
  expect(files.length).toBeGreaterThan(5);
  for (const file of files) {
    const name = basename(file, '.template');
    const variables = name === 'cmake' ? [] : ['desc=Café "R&D" <北>'];
    expect(await bothMake(home, name, `${rebar3.path}/${file}`, variables)).not.toEqual([]);
  }
});

test('so does a house style, with every instruction and kind of variable', async () => {
  const more = `{file, "logo", "{{name}}/priv/{{team}}/logo"}. {chmod, "{{name}}/src", 8#750}.
    {template, "all", "{{name}}/all"}. {template, "mod.erl", "{{name}}/all"}. {unknown, 1}.`;
  const home = newHome();
  houseStyle(home.at('.config/rebar3/templates'), more, {
    logo: Buffer.from([0, 255, 13, 10, 123, 123]),
    all: '\ufeff{{#author_name}}{{.}}{{/author_name}} {{author_email}} {{copyright_year}} {{date}}\r\n{{{team}}} {{city}}',
  }).write({ globals: '{variables, [{city, "Tromsø"}, {team, "global"}]}.' });
  expect(await bothMake(home, 'house', 'house', ['team=équipe', 'legacy=false'])).toHaveLength(5);
});

// Other people's templates are not ours to carry. This names a folder of clones of some.
const published = process.env.REBAR3_TEMPLATES;
if (published) {
  test.each(templatesUnder(published))('so does %s', async (file) => {
    const home = newHome();
    await home.ok(
      `mkdir -p .config/rebar3 && cp -R ${q(`${published}/${file.split('/')[0]}`)} .config/rebar3/templates`,
    );
    const name = basename(file, '.template');
    expect(await bothMake(home, name, name)).not.toEqual([]);
  });
}

const VARIABLES = `[{s, "é1"}, {e, ""}, {n, 42}, {f, 1000.0}, {g, 0.25}, {t, true}, {no, false}, {u, null},
  {b, <<"bü"/utf8>>}, {l, ["x", "y"]}, {p, [{s, "in"}, {k, 1}, flag]}, {m, #{k => a, p => [{k, 2}]}},
  {r, [[{k, 1}], [{k, 2}, {s, "z"}]]}]`;
const PARTIALS: Record<string, string> = {
  one: '{{! first }}\n{{s}}\nline\n',
  two: '{{#r}}\n  {{> one}}\n{{/r}}\nend{{n}}',
};

test('random texts are filled in as rebar3 fills them in, or refused where it fails', async () => {
  const key = fc.constantFrom(
    ...'s e n f g t no u b l p m r k flag . p.s m.p.k p.n none'.split(' '),
    ' s ',
  );
  const word = fc.constantFrom(
    '\n',
    '\n',
    '\r\n',
    ' ',
    '  ',
    '\t',
    'a',
    'ü',
    '{',
    '}',
    ', ',
    '@@',
    '{{',
    '}}',
  );
  const tag = fc
    .tuple(
      fc.constantFrom(
        '{{K}}',
        '{{{K}}}',
        '{{&K}}',
        '{{{K}}, 1}',
        '{x, {{K}}}',
        '{{! K\n}}',
        '@@K@@',
        '@@{K}@@',
      ),
      key,
    )
    .map(([form, name]) => form.replace('K', name));
  const other = fc.constantFrom(
    '{{> one}}',
    '{{>two}}',
    '{{> none}}',
    '{{=@@ @@=}}',
    '@@={{ }}=@@',
    '{{/s}}',
  );
  const { text } = fc.letrec<{ text: string; section: string }>((tie) => ({
    text: fc
      .array(fc.oneof({ maxDepth: 3 }, word, word, word, tag, tag, other, tie('section')), {
        maxLength: 7,
      })
      .map((parts) => parts.join('')),
    section: fc
      .tuple(fc.constantFrom('#', '#', '^'), key, tie('text'))
      .map(([sign, name, inner]) => `{{${sign}${name}}}${inner}{{/${name}}}`),
  }));
  const texts = fc.sample(text, { seed: 14, numRuns: 3000 });
  const folder = scratch().write({
    ...Object.fromEntries(Object.entries(PARTIALS).map(([name, one]) => [`${name}.mustache`, one])),
    variables: `${VARIABLES}.`,
    texts: texts.join('\0'),
  });
  await erl(
    folder,
    `{ok, [Variables]} = file:consult("variables"), {ok, Texts} = file:read_file("texts"),
     file:write_file("filled", lists:join(0, [try rebar_templater:render(Text, Variables) catch _:_ -> "refused" end
       || Text <- binary:split(Texts, <<0>>, [global])]))`,
    `-pa ${rebar3.path}/*/ebin`,
  );

  const [variables] = parseTerms(`${VARIABLES}.`, 'variables');
  const ours = (one: string) => {
    const filler = new Filler(
      (name) => fieldOf(variables, name),
      (name) => (name in PARTIALS ? { file: name, bytes: PARTIALS[name] } : undefined),
    );
    try {
      return filler.text({ file: 'text', bytes: utf8(one) });
    } catch (error) {
      if (error instanceof Refusal) return 'refused';
      throw error;
    }
  };
  const theirs = folder.tree().filled.split('\0');
  expect(theirs.filter((one) => one !== 'refused').length).toBeGreaterThan(1000);
  const differing = texts
    .map((one, at) => ({ text: one, ours: ours(one), theirs: theirs[at] }))
    .filter((one) => one.ours !== one.theirs);
  expect(differing.sort((a, b) => a.text.length - b.text.length).slice(0, 8)).toEqual([]);
});
