import type { Step } from '../disk/plan.ts';
import { Refusal } from '../errors.ts';
import { decode } from '../terms/file.ts';
import { paint } from './terminal.ts';

const STYLES = {
  create: 'green',
  same: 'dim',
  keep: 'dim',
  edit: 'yellow',
  replace: 'red',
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
  const { createTwoFilesPatch, FILE_HEADERS_ONLY } = await import('diff');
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
  const paths = steps.filter(({ action }) => action === 'replace').map(({ output }) => output.path);
  if (paths.length === 0) return undefined;
  return new Refusal(
    `These files are in the way, so nothing was written:\n  ${paths.join('\n  ')}\n` +
      `Move them, see the differences with --dry-run, or replace them with --force.${npmForceHint()}`,
  );
}
