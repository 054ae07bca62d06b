import { PIECES, type PieceName } from '../catalogue/catalogue.ts';
import { oneOf, Refusal, UsageError } from '../errors.ts';
import { namesOf } from '../project/choices.ts';
import type { Layout } from '../project/project.ts';

function needsArgument(name: PieceName): boolean {
  const { argument } = PIECES[name];
  return argument !== undefined && !argument.isOptional;
}

/** The pieces that the text of --with names, each once and in the order of the catalogue. */
export function piecesIn(list = ''): PieceName[] {
  const all = namesOf(PIECES).filter((name) => !PIECES[name].leavesPlain);
  const typed = list.split(/[\s,]+/).filter((word) => word !== '');
  for (const word of typed) {
    const name = all.find((one) => one === word);
    if (name && needsArgument(name)) {
      throw new UsageError(
        `--with takes no piece that needs an argument, as "${name}" does.\n` +
          `Add it afterwards:  create-erlang-app add ${name} ${PIECES[name].argument?.example}`,
      );
    }
    oneOf(
      'piece',
      word,
      all.filter((one) => !needsArgument(one)),
    );
  }
  return all.filter((name) => typed.includes(name));
}

export function checkFits(names: PieceName[], layout: Layout): void {
  for (const name of names) {
    const instead = PIECES[name].misfits?.[layout];
    if (instead)
      throw new Refusal(`The piece "${name}" does not fit --build ${layout}.\n${instead}`);
  }
}
