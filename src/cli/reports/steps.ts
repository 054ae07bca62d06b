import type { Step } from '../../disk/plan.ts';
import { Refusal } from '../../errors.ts';
import { isToolFile } from '../../render/mark.ts';
import { decode } from '../../terms/file.ts';
import { paint } from '../terminal.ts';

const STYLES = {
  create: 'green',
  same: 'dim',
  keep: 'dim',
  edit: 'yellow',
  replace: 'red',
  remove: 'red',
} as const;

export function stepsText(steps: Step[]): string {
  const line = ({ action, output }: Step): string =>
    `  ${paint(STYLES[action], action.padEnd(7))}  ${output.path}` +
    ('linkTo' in output && action !== 'keep' ? ` -> ${output.linkTo}` : '');
  return steps.map(line).join('\n');
}

function readable(bytes: Buffer): string {
  try {
    return decode(bytes).text;
  } catch {
    return bytes.toString('latin1');
  }
}

/** A unified diff of each file that is there already and would change. */
export async function diffsText(steps: Step[]): Promise<string> {
  const { createTwoFilesPatch, FILE_HEADERS_ONLY } = await import('./diff.ts');
  const diff = ({ action, output, before }: Step): string => {
    if ((action !== 'edit' && action !== 'replace') || !('content' in output)) return '';
    const { path, content } = output;
    const options = { context: 3, maxEditLength: 2000, headerOptions: FILE_HEADERS_ONLY };
    const patch =
      before &&
      createTwoFilesPatch(
        `a/${path}`,
        `b/${path}`,
        readable(before),
        readable(content),
        undefined,
        undefined,
        options,
      );
    return `\n${patch ?? `${path} differs too much for a diff.\n`}`;
  };
  return steps.map(diff).join('');
}

export function npmForceHint(): string {
  return process.env.npm_config_force
    ? '\nnpm keeps a --force before the two dashes for itself. Write:  -- --force'
    : '';
}

export function conflictRefusal(steps: Step[]): Refusal | undefined {
  const inTheWay = steps.filter(({ action }) => action === 'replace');
  if (inTheWay.length === 0) return undefined;
  const paths = inTheWay.map(({ output }) => output.path);
  const isOurs = ({ output, before }: Step): boolean =>
    isToolFile(output.path) && /(Made|Written) by create-erlang-app/.test(`${before}`);
  const renew = inTheWay.some(isOurs)
    ? "\nTo renew the tool's files and keep your edits:  create-erlang-app --update"
    : '';
  return new Refusal(
    `These files are in the way, so nothing was written:\n  ${paths.join('\n  ')}\n` +
      `Move them, see the differences with --dry-run, or replace them with --force.${npmForceHint()}${renew}`,
  );
}
