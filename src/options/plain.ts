import {
  FULL_ONLY_PIECES,
  type PieceName,
  TEMPLATES,
  type TemplateName,
} from '../catalogue/catalogue.ts';
import { UsageError } from '../errors.ts';
import { namesOf, PLAIN_START_MODES } from '../project/choices.ts';
import type { Flags } from './options.ts';
import { piecesIn } from './with.ts';

export const PLAIN_TEMPLATES = namesOf(TEMPLATES).filter(
  (template) => template !== 'cli' && template !== 'existing',
);

function unfitPiece(template: TemplateName, piece: PieceName): boolean {
  const needsRelease = piece === 'docker' && TEMPLATES[template].onlyStart !== undefined;
  return FULL_ONLY_PIECES.includes(piece) || piece === 'escript' || needsRelease;
}

/** Why these choices cannot make a plain project, if they cannot. */
export function plainMisfit(template: TemplateName, flags: Flags): string | undefined {
  if (!PLAIN_TEMPLATES.some((one) => one === template)) {
    return `the template ${template}, which needs the full project's scripts. It fits: ${PLAIN_TEMPLATES.join(', ')}`;
  }
  if (flags.build === 'otp') return '--build otp, since its Makefile only calls rebar3';
  const { onlyStart } = TEMPLATES[template];
  const modes: readonly string[] = onlyStart ? [onlyStart] : PLAIN_START_MODES;
  if (flags.start !== undefined && !modes.includes(flags.start)) {
    return `--start ${flags.start}. With the template ${template} it fits: ${modes.join(', ')}`;
  }
  const piece = piecesIn(flags.with).find((one) => unfitPiece(template, one));
  return piece && `--with ${piece}, which needs the full project's scripts`;
}

export function checkPlain(template: TemplateName, flags: Flags): void {
  const misfit = flags.plain && plainMisfit(template, flags);
  if (!misfit) return;
  throw new UsageError(`--plain does not fit ${misfit}.\nChange that, or leave out --plain.`);
}
