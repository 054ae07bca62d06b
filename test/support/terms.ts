import fc from 'fast-check';
import type { Term } from '../../src/terms/term.ts';

const codes = (text: string) => [...text].map((character) => character.codePointAt(0));
const escaped = (text: string) =>
  codes(text)
    .map((code) => `\\x{${code?.toString(16)}}`)
    .join('');

/** Spells out what the reader understood, in the plainest syntax, for Erlang to compare. */
export function spell(term: Term): string {
  switch (term.kind) {
    case 'atom':
      return `'${escaped(term.name)}'`;
    case 'string':
      return `"${escaped(term.text)}"`;
    case 'integer':
      return `${term.value}`;
    case 'float':
      return `${Object.is(term.value, -0) ? '-' : ''}${term.value.toExponential(17)}`;
    case 'tuple':
      return `{${term.items.map(spell)}}`;
    case 'list':
      return `[${term.items.map(spell)}${term.tail ? `|${spell(term.tail)}` : ''}]`;
    case 'map':
      return `#{${term.entries.map(([key, value]) => `${spell(key)} => ${spell(value)}`)}}`;
    case 'fun':
      return `fun '${term.module}':'${term.name}'/${term.arity}`;
    case 'binary':
      return `<< ${term.segments.map(
        ({ value, size, specifiers }) =>
          spell(value) +
          (size ? `:${spell(size)}` : '') +
          (specifiers[0] ? `/${specifiers.join('-')}` : ''),
      )} >>`;
  }
}

export const SPELLINGS = String.raw`% A comment with "quotes" and {braces}.
{'quoted atom', 'it\'s', 'a%b', élan, a@b, ''}.
["adjacent " % between
 "strings", "\b\d\e\f\n\r\s\t\v\\\"\z\101\7\x41\x{65e5}\^a", "日本 😀", "%"].
[$a, $ , $%, $", $\n, $\\, $\x{41}, $日, -$a, $.].
[16#fF, 2#1010, 36#Zz, 1_000, -7, +7, 123456789012345678901234567890].
[1.5, -0.25, 1.0e10, 2.5E-3, 1_0.0_1].
[<<>>, <<"a", 1, 2:16/little, "é"/utf8, 1:3, 1.5/float, 1:1/integer-unit:8, -1>>].
#{a => #{}, {1} => [x | y], "k" => fun lists:sum/1}.
([a | [b]]).% the end`;

export const OTP_27_SPELLINGS = String.raw`"""
    one "quoted" \n
      two

    """.
""""
"""
"""".
[~"é\n", ~b[a\]], ~B"\d", ~s{x\ty}, ~S/\w/, ~<a>].
~s"""
  tab\t
  """.
~"""
  raw\t
  """.
`;

/** Seeded damage to a text: cuts, repeats, and bits of syntax in the wrong places. */
export function mutationsOf(texts: string[]) {
  const bits = fc.constantFrom(
    ...'"\'\\$%#~<>[]{}|.,-:/\n\0é',
    '"""',
    '<<',
    '16#',
    '\\x{',
    'fun ',
    '',
  );
  const edit = fc.tuple(fc.nat(), fc.nat(20), bits);
  return fc
    .tuple(fc.constantFrom(...texts), fc.array(edit, { minLength: 1, maxLength: 4 }))
    .map(([text, edits]) =>
      edits.reduce((now, [place, cut, bit]) => {
        const at = place % (now.length + 1);
        return now.slice(0, at) + bit + now.slice(at + cut);
      }, text),
    );
}
