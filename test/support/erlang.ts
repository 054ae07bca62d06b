import { basename } from 'node:path';

/** A file with a module that exports all its functions, to spread into `write`. */
export function plain(path: string, ...forms: string[]) {
  const head = `-module(${basename(path, '.erl')}).\n-compile([export_all, nowarn_export_all]).`;
  return { [path]: `${[head, ...forms].join('\n')}\n` };
}

export function appFile(name: string, needs: string[] = [], vsn = '"1.0.0"') {
  const applications = ['kernel', 'stdlib', ...needs].join(', ');
  return `{application, ${name}, [{vsn, ${vsn}}, {applications, [${applications}]}]}.\n`;
}

/** A parse transform that has `stamp/0` give the atom that an expression gives. */
export function transform(path: string, stamp: string) {
  return plain(
    path,
    'parse_transform(Forms, _) -> [form(Form) || Form <- Forms].',
    'form({function, L, stamp, 0, _}) ->',
    `    {function, L, stamp, 0, [{clause, L, [], [], [{atom, L, ${stamp}}]}]};`,
    'form(Form) -> Form.',
  );
}

/** A grammar whose `parse([{go, 1}])` gives `{ok, Value}`. */
export function parser(value: string) {
  return `Nonterminals top.\nTerminals go.\nRootsymbol top.\ntop -> go : ${value}.\n`;
}

/** A scanner whose `string("a")` gives `{ok, [Value], 1}`. */
export function scanner(value: string) {
  return `Definitions.\nRules.\na : {token, ${value}}.\nErlang code.\n`;
}
