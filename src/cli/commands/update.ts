import { version } from '#built';
import { plan, type Step } from '../../disk/plan.ts';
import { write } from '../../disk/write.ts';
import { Cancelled, Refusal } from '../../errors.ts';
import { findWorkspace } from '../../existing/find.ts';
import type { Flags } from '../../options/options.ts';
import { currentFolder } from '../../paths.ts';
import { assembleIn } from '../../render/files.ts';
import { backupsFor } from '../../update/backups.ts';
import { type Update, updateOf } from '../../update/project.ts';
import type { Invocation } from '../arguments.ts';
import { askChoice } from '../prompts/prompts.ts';
import { diffsText } from '../reports/steps.ts';
import { actionLine, conflictsRefusal, differencesText, nextText } from '../reports/update.ts';
import { canAsk, print } from '../terminal.ts';

interface Prepared {
  root: string;
  update: Update;
  steps: Step[];
  /** A line for each step. */
  listing: string;
  hasBackups: boolean;
}

function prepare({ force }: Flags): Prepared {
  const workspace = findWorkspace(currentFolder());
  const { root } = workspace;
  const update = updateOf(workspace);
  const { renewals, edits, conflicts } = update;
  const backups = force ? backupsFor(root, update) : [];
  const changes = [...edits, ...renewals.map(({ output }) => output)].filter(
    ({ path }) => force || !conflicts.has(path),
  );
  const outputs = [...backups, ...assembleIn(root, changes)];
  const steps = plan(root, outputs).filter(({ action }) => action !== 'same');
  const line = ({ action, output }: Step): string => {
    if (backups.includes(output)) return actionLine('keep', output.path);
    const way = renewals.find((one) => one.output === output)?.way;
    return actionLine(way ?? (action === 'create' ? action : 'edit'), output.path);
  };
  const sorted = steps.toSorted((a, b) => (a.output.path < b.output.path ? -1 : 1));
  return {
    root,
    update,
    steps,
    listing: sorted.map(line).join('\n'),
    hasBackups: backups.length > 0,
  };
}

/** Asks, and then looks again, since the files may have been edited meanwhile. */
async function confirmed(shown: Prepared, flags: Flags): Promise<void> {
  print(`In ${shown.root} this will:\n${shown.listing}\n`);
  const answer = await askChoice(`Update to ${version}?`, [
    ['yes', 'write these files'],
    ['no', 'leave all as it is'],
  ]);
  if (answer === 'no') throw new Cancelled();
  const state = ({ steps }: Prepared): string =>
    JSON.stringify(steps.map(({ target, before }) => [target, before?.toString('latin1')]));
  if (state(prepare(flags)) === state(shown)) return;
  throw new Refusal(
    'The files changed while you were asked, so nothing was written.\nRun this again.',
  );
}

export async function update({ flags }: Invocation): Promise<void> {
  const prepared = prepare(flags);
  const { root, update, steps, listing, hasBackups } = prepared;
  const conflicts = flags.force ? undefined : conflictsRefusal(update);
  const report = (head: string, ...more: string[]): void =>
    print([head, ...differencesText(update), ...more].join('\n\n'));

  if (steps.length === 0 && !conflicts) {
    report(
      update.isOurs
        ? `Nothing to change: the tool's files in ${root} are those of ${version}.`
        : `Nothing to change: no file in ${root} is the tool's. To add some:  create-erlang-app add`,
    );
    return;
  }
  if (flags['dry-run']) {
    const head = `In ${root} this would:\n${listing}\n${await diffsText(steps)}`;
    report(head.trimEnd(), 'This was a dry run: nothing was written.');
  }
  if (conflicts) throw conflicts;
  if (flags['dry-run']) return;
  const asks = !flags.yes && canAsk();
  if (asks) await confirmed(prepared, flags);
  await write(steps);
  report(
    `Updated ${root} to ${version}${asks ? '.' : `\n${listing}`}`,
    ...nextText(update, hasBackups),
  );
}
