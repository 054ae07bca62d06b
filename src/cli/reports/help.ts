import { PIECES, TEMPLATES } from '../../catalogue/catalogue.ts';
import { OPTION_LIST } from '../../options/options.ts';
import type { Piece } from '../../pieces/piece.ts';
import { PROJECT_KINDS, START_MODES } from '../../project/choices.ts';
import { paint, table } from '../terminal.ts';

export function helpText(): string {
  const options = OPTION_LIST.flatMap(([name, { value, short, help, fallback, choices }]) => {
    const flag = `${short ? `-${short}, ` : ''}--${name}${value ? ` ${value}` : ''}`;
    const rows: [string, string][] = [[flag, fallback ? `${help} (${fallback})` : help]];
    if (choices) rows.push(['', `  ${choices.join(' | ')}`]);
    return rows;
  });
  return `Creates an Erlang/OTP project that builds, tests, starts, stops and ships.

${paint('bold', 'Usage')}
  create-erlang-app [DIR] [options]        with npm create, the options go after --
  create-erlang-app add PIECE [ARGUMENT]   add to the project around the current folder
  create-erlang-app --update               bring this tool's files in that project up to date
  create-erlang-app list                   templates, start modes and pieces

${paint('bold', 'Options')}
${table(options)}

${paint('bold', 'Examples')}
  create-erlang-app
  create-erlang-app shop --plain
  create-erlang-app shop --template http --deps cowboy --with ci,format --yes
  create-erlang-app shop --template ./house-style --var team=payments
  create-erlang-app . --template existing --run chat:start
  create-erlang-app add daemon
  create-erlang-app add gen_server shop_cart --under shop_sup
  create-erlang-app add tests --record
  create-erlang-app add tests --from README.md

Exit codes: 0 done, 1 refused or failed, 2 wrong usage, 130 cancelled.`;
}

function operand({ label, isOptional }: NonNullable<Piece['argument']>): string {
  return isOptional ? `[${label}]` : label;
}

export function piecesText(): string {
  const rows = Object.entries(PIECES).map(([name, piece]): [string, string] => [
    piece.argument ? `${name} ${operand(piece.argument)}` : name,
    piece.summary,
  ]);
  return `${paint('bold', 'Pieces')} (add)\n${table(rows)}`;
}

export function listText(): string {
  const templates = table(Object.entries(TEMPLATES).map(([name, { summary }]) => [name, summary]));
  return [
    `${paint('bold', 'Kinds of project')} (--plain, or else full)\n${table(Object.entries(PROJECT_KINDS))}`,
    `${paint('bold', 'Templates')} (--template)\n${templates}`,
    `${paint('bold', 'Start modes')} (--start)\n${table(Object.entries(START_MODES))}`,
    piecesText(),
  ].join('\n\n');
}
