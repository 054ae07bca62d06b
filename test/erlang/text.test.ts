import fc from 'fast-check';
import { expect, test } from 'vitest';
import { MAX_NAME_LENGTH } from '../../src/project/names.ts';
import { isOtpName, otpOwnerOf } from '../../src/project/otp.ts';
import { erl, evaluate } from '../support/built.ts';
import { q, scratch } from '../support/folder.ts';
import { awkwardText } from '../support/text.ts';

test('a description, an author and a path stay text for Erlang, sh and make', async () => {
  const property = fc.asyncProperty(awkwardText, awkwardText, async (description, author) => {
    const folder = scratch();
    const path = `x${author.replaceAll('/', '')}`;
    const flags = `--name demo --build otp --license MIT --description=${q(description)} --author=${q(author)}`;
    const demo = await folder.create(path, flags);
    await demo.ok('make start');
    const readBack =
      '{ok, Text} = application:get_key(demo, description), io:format("~ts~n", [Text])';
    expect(await evaluate(demo, readBack)).toBe(`${description}\nok`);
    await demo.ok('kill -9 "$(bin/demo pid)"');
    expect(demo.read('LICENSE')).toContain(` ${author}\n`);
    expect(await folder.ok('find . -name injected')).toBe('');
  });
  await fc.assert(property, { seed: 2, numRuns: 8, endOnFailure: true });
});

test('the same holds through rebar3, for all the awkward text at once', async () => {
  const text = `% coding: latin-1 "q" 'r' \\ $(touch injected) \`id\` {{x}} ~p # é 日本語`;
  const demo = await scratch().create('a b é 日本 $(c) #%', `--name demo --description ${q(text)}`);
  await demo.ok('make test start');
  const readBack = 'io:format("~ts~n", [element(2, application:get_key(demo, description))])';
  expect(await evaluate(demo, readBack)).toBe(`${text}\nok`);
});

test('the longest name works from the tests to a release', async () => {
  const name = 'n'.repeat(MAX_NAME_LENGTH);
  const project = await scratch().create(name, '--template tcp --start release');
  await project.ok(`make test escript && ${name.toUpperCase()}_PORT=0 make start && make stop`);
  expect(project.has(`_build/prod/rel/${name}/${name}-0.1.0.tar.gz`)).toBe(true);
});

test('every module of the installed OTP is known to the check of names', async () => {
  const listing = `[io:format("~s~n", [F]) || F <- filelib:wildcard("*-*/ebin/*.beam", code:lib_dir())], ok`;
  const found = [...(await erl(scratch(), listing)).matchAll(/^(\w+)-.*\/([a-z]\w*)\.beam$/gm)];
  expect(found.length).toBeGreaterThan(500);
  const unknown = found.filter(([, app, module]) => isOtpName(app) && !otpOwnerOf(module));
  expect(unknown.map(([file]) => file)).toEqual([]);
});
