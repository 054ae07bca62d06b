import { describe, expect, test } from 'vitest';
import { appendItem, appendTerm } from '../../src/terms/insert.ts';
import { MAX_DEPTH, parseTerms } from '../../src/terms/parse.ts';
import { type List, textOf } from '../../src/terms/term.ts';
import { OTP_27_SPELLINGS } from '../support/terms.ts';

test('triple quotes and sigils read as OTP 27 reads them', () => {
  const [indented, four, sigils, escaping, verbatim] = parseTerms(OTP_27_SPELLINGS, 'f');
  const terms = [indented, four, ...(sigils as List).items, escaping, verbatim];
  expect(terms.map(textOf)).toEqual([
    ...['one "quoted" \\n\n  two\n', '"""'],
    ...['é\n', 'a]', '\\d', 'x\ty', '\\w', 'a'],
    ...['tab\t', 'raw\\t'],
  ]);
});

test.each([
  ['{a,\n  b c}.', 'f:2:5: expected "," or "}", but found "c"'],
  ['{a}', 'f:1:4: expected a full stop'],
  ['{a}.{b}.', 'f:1:4: expected a full stop'],
  ['[a,].', 'f:1:4: expected a term, but found "]"'],
  ['{"日本", Var}.', 'f:1:8: expected a term, but found "Var"'],
  ['\n"open', 'f:2:1: this " is never closed'],
  ['{end}.', "f:1:2: end is a reserved word, so write 'end'"],
  ['8#9.', 'f:1:1: 8#9 is not a number'],
  ['"\\x{110000}".', 'f:1:2: this escape is no Unicode character'],
  ['"""\n a\n  """.', 'f:2:1: this line is indented less'],
  [`${'9'.repeat(1001)}.`, 'over 1000 digits'],
])('a mistake in %j is named with its place', (text, message) => {
  expect(() => parseTerms(text, 'f')).toThrow(message);
});

test.each(['[]', '{}', '()'])(
  'nesting in %s is read up to the limit, and refused past it',
  ([open, close]) => {
    const nested = (depth: number) => `${open.repeat(depth)}a${close.repeat(depth)}.`;
    expect(parseTerms(nested(MAX_DEPTH), 'f')).toHaveLength(1);
    expect(() => parseTerms(nested(MAX_DEPTH + 1), 'f')).toThrow('nested over 1000');
    expect(() => parseTerms(nested(1e6), 'f')).toThrow('nested over 1000');
  },
);

describe('an insertion follows the layout around it', () => {
  test.each([
    ['[].', '[\n    new\n].'],
    ['[a, b].', '[a, b, new].'],
    ['[\n  a,\n  b\n].', '[\n  a,\n  b,\n  new\n].'],
    ['[\r\n\ta % why\r\n].', '[\r\n\ta, % why\r\n\tnew\r\n].'],
    ['[a % why\n].', '[a, new % why\n].'],
    ['[\n    % none yet\n].', '[\n    new\n    % none yet\n].'],
    ['[ a\n, b\n].', '[ a\n, b, new\n].'],
  ])('%j', (before, after) => {
    expect(appendItem(before, parseTerms(before, 'f')[0] as List, 'new')).toBe(after);
  });

  test('after a last line that is a comment with no line end', () => {
    expect(appendTerm('a.\r\n% end', 'b')).toBe('a.\r\n% end\r\n\r\nb.\r\n');
  });
});
