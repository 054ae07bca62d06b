import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Refusal } from '../../src/errors.ts';
import { readTextFile } from '../../src/terms/file.ts';
import { parseTerms } from '../../src/terms/parse.ts';
import { erl } from '../support/built.ts';
import { type Folder, scratch } from '../support/folder.ts';
import { mutationsOf, OTP_27_SPELLINGS, SPELLINGS, spell } from '../support/terms.ts';

const RANDOM_TERMS = `#!/usr/bin/env escript
main(_) ->
    rand:seed(exsss, 7),
    [ok = file:write_file(lists:concat([N, ".terms"]), unicode:characters_to_binary(
        [io_lib:format(Format ++ ".~n", [term(4)]) || Format <- ["~p", "~tp", "~w", "~tw"]]))
     || N <- lists:seq(1, 300)].
term(Depth) ->
    Some = fun() -> [term(Depth - 1) || _ <- lists:seq(2, rand:uniform(5))] end,
    case rand:uniform(if Depth > 0 -> 14; true -> 8 end) of
        1 -> list_to_atom(text());
        2 -> text();
        3 -> rand:uniform(1 bsl rand:uniform(200)) - 1000;
        4 -> rand:normal() * math:pow(10, rand:uniform(600) - 300);
        5 -> unicode:characters_to_binary(text());
        6 -> <<(rand:bytes(3))/binary, 5:(rand:uniform(8))>>;
        7 -> fun lists:map/2;
        8 -> element(rand:uniform(4), {'receive', 'fun', ok, 'maybe'});
        9 -> Some() ++ term(0);
        10 -> maps:from_list([{Key, term(Depth - 1)} || Key <- Some()]);
        N when N < 13 -> list_to_tuple(Some());
        _ -> Some()
    end.
text() ->
    Top = element(rand:uniform(3), {127, 255, 16#D7FF}),
    [rand:uniform(Top) || _ <- lists:seq(2, rand:uniform(12))].
`;

async function expectAgreement(folder: Folder, files: string[]) {
  const texts = files.map((file) => readTextFile(file, file).text);
  const understood = files.map(
    (file, index) => `{"${file}", [${parseTerms(texts[index], file).map(spell)}]}.\n`,
  );
  folder.write({ understood: understood.join('') });
  const compare = `{ok, All} = file:consult("understood"),
    {length(All), [File || {File, Terms} <- All, file:consult(File) =/= {ok, Terms}]}`;
  expect(await erl(folder, compare)).toBe(`{${files.length},[]}`);

  const survives = (text: string) => {
    try {
      return Array.isArray(parseTerms(text, 'file'));
    } catch (error) {
      return error instanceof Refusal && /^file:\d+:\d+: /.test(error.message);
    }
  };
  fc.assert(fc.property(mutationsOf(texts), survives), { seed: 5, numRuns: 4000 });
}

test('the reader agrees with file:consult on every .app and .appup of OTP', async () => {
  const folder = scratch();
  const files = (
    await folder.ok(
      `find -L ${await erl(folder, 'code:lib_dir()')} -name '*.app' -o -name '*.appup'`,
    )
  ).split('\n');
  expect(files.length).toBeGreaterThan(40);
  await expectAgreement(folder, files);
});

test('it agrees on random terms that Erlang printed', async () => {
  const folder = scratch().write({ make: RANDOM_TERMS });
  await folder.ok('ERL_FLAGS="+pc unicode" ./make');
  await expectAgreement(folder, (await folder.ok('ls "$PWD"/*.terms')).split('\n'));
});

test('it agrees on every spelling that the installed OTP knows', async () => {
  const folder = scratch();
  const release = Number(await erl(folder, 'list_to_integer(erlang:system_info(otp_release))'));
  const text = `${SPELLINGS}\n${release >= 27 ? OTP_27_SPELLINGS : ''}`;
  const files = {
    lf: text,
    crlf: text.replaceAll('\n', '\r\n'),
    latin: Buffer.from('%% coding: latin-1\n{"Ã©", é}.', 'latin1'),
  };
  await expectAgreement(
    folder.write(files),
    Object.keys(files).map((file) => `${folder.path}/${file}`),
  );
});
