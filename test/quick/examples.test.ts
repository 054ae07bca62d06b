// What add tests --record and --from decide without Erlang: their flags, and the examples in a text.
import { describe, expect, test } from 'vitest';
import { parseArguments } from '../../src/cli/arguments.ts';
import { blocksOf, linesOf } from '../../src/record/examples/blocks.ts';
import { readCurl } from '../../src/record/examples/curl.ts';
import { examplesIn } from '../../src/record/examples/examples.ts';
import { passagesOf } from '../../src/record/examples/module-docs.ts';
import { MAX_DOCUMENT_BYTES, MAX_EXAMPLES, MAX_MODULES } from '../../src/record/limits.ts';
import { failure } from '../support/built.ts';
import { plain } from '../support/erlang.ts';
import { scratch } from '../support/folder.ts';
import { rebar3Shop } from '../support/layouts.ts';

const examples = (...lines: string[]) => blocksOf(linesOf(lines.join('\n'))).flatMap(examplesIn);
const fenced = (...lines: string[]) => examples('```', ...lines, '```');

describe('the command', () => {
  test.each([
    ['add daemon --record', 2, /Only "add tests" takes --record/],
    ['add ci --from README.md', 2, /add tests --from README.md/],
    ['add tests --record --from README.md', 2, /do not go together/],
    ['add tests --from README.md NEWS.md', 2, /takes no module, but got "NEWS.md"/],
    ['add tests --from', 2, /--from needs a value/],
    ['add tests --from nowhere.md', 1, /"nowhere.md": there is no such file/],
    ['add tests --from src', 1, /not a regular file/],
    ['add tests --from rebar.config', 1, /no example to run in rebar.config/],
    ['add tests --from large.md', 1, /the limit is 1000000/],
    ['add tests --from many.md', 1, /1001 examples at once/],
    ['add tests --from README.md --from README.txt', 1, /named shop_readme_examples_tests/],
    ['add tests shop_mian --record', 1, /Did you mean shop_main/],
    ['add tests --record', 1, /Cannot run erl: it is not on the PATH.*apt install erlang/s],
    ['add tests --from README.md', 1, /Cannot run erl: it is not on the PATH/],
  ])('%s is refused, and writes nothing', async (args, code, message) => {
    const shop = rebar3Shop(scratch()).write({
      'README.md': '1> 1.',
      'README.txt': '1> 1.',
      'large.md': 'x'.repeat(MAX_DOCUMENT_BYTES + 1),
      'many.md': '1> 1.\n'.repeat(MAX_EXAMPLES + 1),
    });
    const before = shop.tree();
    const withoutErlang = `PATH=$HOME/bin; create-erlang-app ${args} --yes`;
    expect(await shop.run(withoutErlang)).toMatchObject(failure(code, message));
    expect(shop.tree()).toEqual(before);
  });

  test('refuses too many modules before it looks for Erlang', async () => {
    const shop = rebar3Shop(scratch());
    for (let count = 0; count < MAX_MODULES; count++) shop.write(plain(`src/m${count}.erl`));
    expect(await shop.run('PATH=$HOME/bin; create-erlang-app add tests --record')).toMatchObject(
      failure(1, /501 modules.*add tests m0 --record/s),
    );
  });

  test('takes what npm has kept for itself, where that is certain', () => {
    const underNpm = (variables: object, ...args: string[]) =>
      parseArguments(['add', 'tests', ...args], { npm_command: 'exec', ...variables });
    expect(underNpm({ npm_config_record: 'true' }).flags).toEqual({ record: true });
    expect(underNpm({ npm_config_from: 'a,b.md\n\nc.md' }).exampleFiles).toEqual([
      'a,b.md',
      'c.md',
    ]);
    expect(underNpm({ npm_config_yes: 'true' }, '--from', 'a.md').flags.yes).toBeUndefined();
    expect(() => underNpm({ npm_config_from: 'true' }, 'a.md')).toThrow('add tests -- --from FILE');
  });
});

describe('a shell session', () => {
  test.each([
    ['a result', ['1> 1 + 2.', '3'], '1 + 2.', '3'],
    ['none', ['7> f(). % why'], 'f(). % why', ''],
    ['the prompt of a node', ['(shop@host.local)12> a.', 'a'], 'a.', 'a'],
    ['a prompt without a number', ['> f(1).', '2'], 'f(1).', '2'],
    [
      'several lines',
      ['1> [1,', '% c', '  2]', ' .', '[1,', ' 2]'],
      '[1,\n% c\n  2]\n .',
      '[1,\n 2]',
    ],
    ['a repeated prompt', ['1> [1,', '1> 2].', '[1,2]'], '[1,\n2].', '[1,2]'],
    ['dots', ['1> [1,', '   .. 2].', '[1,2]'], '[1,\n 2].', '[1,2]'],
    ['a full stop in a string', ['1> "a.', 'b".', 'c'], '"a.\nb".', 'c'],
    ['no full stop', ['1> f(', '  1)', '2'], 'f(\n  1)', '2'],
    ['triple quotes', ['1> """', '  a"', '  """.', '~"é"'], '"a\\"".', '<<"é"/utf8>>'],
    ['spaces that do not break', ['1>\u00a0f(\u00a0"\u00a0").'], 'f( "\u00a0").', ''],
  ])('may have %s', (_what, lines, code, result) => {
    expect(fenced(...lines)).toMatchObject([{ line: 2, kind: 'expression', code, result }]);
  });

  test('is found in plain text, a list and a quotation, but a quotation is no prompt', () => {
    const found = examples(
      ...['> Call f(1).', '', '    1> a.', '    a', '', 'Prose.'],
      ...['- item', '  ~~~erlang', '  1> b.', '  ~~~', '> ```', '> 1> c.', '> c', '> ```'],
    );
    expect(found).toMatchObject([
      { line: 3, code: 'a.', result: 'a' },
      { line: 9, code: 'b.', result: '' },
      { line: 12, code: 'c.', result: 'c' },
    ]);
  });

  test('is found in the comments and -doc attributes of a module, and not in its code', () => {
    const source = [
      ...['%% ```', '%% 1> a().', '%% a', "%% '''", '-module(m).', '-doc """', '  Text.', '  ```'],
      ...['  1> b().', '  b', '  ```', '  """.', 'f() -> "', '1> no().', '".'],
      ...['%% <pre>1&gt; c().', '%% c</pre>', '-doc "', '1> \\"d\\".".'],
    ];
    const found = passagesOf(source.join('\r\n'), 'm.erl').flatMap(blocksOf).flatMap(examplesIn);
    expect(found).toMatchObject([
      { line: 2, code: 'a().', result: 'a' },
      { line: 9, code: 'b().', result: 'b' },
      { line: 16, code: 'c().', result: 'c' },
      { line: 19, code: '"d".' },
    ]);
  });
});

describe('a curl line', () => {
  const FORM = ['content-type', 'application/x-www-form-urlencoded'];

  test.each([
    ['localhost:8080', { port: 8080, method: 'get', path: '/', headers: [], body: '' }],
    ['-si http://127.0.0.1/a?b=1 | jq . # c', { port: 80, path: '/a?b=1' }],
    ['-d a=1 -d "b=\\"2\\"" localhost', { method: 'post', headers: [FORM], body: 'a=1&b="2"' }],
    ["-XPUT --data-raw '@$x' localhost > out", { method: 'put', body: '@$x' }],
    [
      '-G --data-urlencode "q=a b" localhost/x?y',
      { method: 'get', path: '/x?y&q=a%20b', body: '' },
    ],
    ["-H 'Content-Type: a/b' -d 5$ localhost", { headers: [['content-type', 'a/b']], body: '5$' }],
    ['-I --url a:b@localhost', { method: 'head', headers: [['authorization', 'Basic YTpi']] }],
    ['"localhost/é[1]%"', { path: '/%C3%A9%5B1%5D%25' }],
  ])('curl %s is a request', (args, request) => {
    expect(readCurl(`curl ${args}`)).toMatchObject(request);
  });

  test.each([
    ['https://example.invalid', 'another host'],
    ['localhost.example.invalid:8080', 'another host'],
    ['localhost:8080@example.invalid', 'another host'],
    ['https://localhost:8443', 'not plain HTTP'],
    ['localhost/a localhost/b', 'exactly one URL'],
    ['-x example.invalid localhost', 'option -x'],
    ['-F a=b localhost', 'option -F'],
    ['-d @body.json localhost', 'reads a file'],
    ['-H "a: $TOKEN" localhost', 'needs a shell'],
    ['localhost/`id`', 'needs a shell'],
    ['localhost && make', 'needs a shell'],
    ['-X PURGE localhost', 'method PURGE'],
  ])('curl %s is none', (args, reason) => {
    expect(readCurl(`curl ${args}`)).toContain(reason);
  });

  test('goes on after a backslash and within quotes, and its output is no command', () => {
    const lines = [
      '$ curl \\',
      "  -d 'a",
      "b' localhost",
      'HTTP/1.1 200 OK',
      "$ echo it's",
      '$ ls',
    ];
    expect(examples('```sh', ...lines, '```')).toMatchObject([
      { line: 2, request: { body: 'a\nb' } },
      { line: 6, kind: 'other' },
      { line: 7, kind: 'other' },
    ]);
  });
});
