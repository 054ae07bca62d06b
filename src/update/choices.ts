import type { ExistingProject } from '../existing/model.ts';
import { namesOf, START_MODES } from '../project/choices.ts';
import type { Layout } from '../project/project.ts';
import type { Choice, Choices } from '../project/written-for.ts';
import type { MarkedChoices } from '../render/mark.ts';

const LAYOUTS: Layout[] = ['rebar3', 'otp', 'erlang.mk', 'bare'];

/** For a file whose mark does not say. */
export function likelyChoices(project: ExistingProject): Choices {
  const { layout, supervised, has, releases, name } = project;
  const { config, xrefChecks, daemon, escript, binary, release } = has;
  return {
    ...{ layout, supervised, config, xrefChecks, daemon, escript, binary, release },
    start: daemon ? (has.systemd && release ? 'release' : 'daemon') : escript ? 'escript' : 'shell',
    // Added later, its targets count as an edit, and are kept as one.
    format: false,
    lacksScript: false,
    lacksEscript: false,
    lacksRelease: !release,
    releaseName: releases[0]?.name ?? name,
  };
}

/** The choices that differ from these in one respect. */
export function variations(project: ExistingProject, choices: Choices, choice: Choice): Choices[] {
  const lists: Partial<Record<Choice, string[]>> = {
    layout: LAYOUTS,
    start: namesOf(START_MODES),
    releaseName: [project.name, ...project.releases.map(({ name }) => name)],
  };
  return (lists[choice] ?? [true, false])
    .filter((value) => value !== choices[choice])
    .map((value) => ({ ...choices, [choice]: value }));
}

/** What a mark says. It leaves out what is false, and a word that no release wrote counts for none. */
export function markedChoices(project: ExistingProject, marked: MarkedChoices): Choices {
  const likely = likelyChoices(project);
  const entries = (Object.keys(likely) as Choice[]).map((choice) => {
    if (typeof likely[choice] === 'boolean') return [choice, marked[choice] === true];
    const known = variations(project, likely, choice).map((other) => other[choice]);
    return [choice, known.find((value) => value === marked[choice]) ?? likely[choice]];
  });
  return Object.fromEntries(entries);
}

/** A target that was written before its piece loses its guard once the piece is there. */
export function noLongerLacking({ has }: ExistingProject): Partial<Choices> {
  return {
    ...(has.daemon && { lacksScript: false }),
    ...(has.escript && { lacksEscript: false }),
    ...(has.release && { lacksRelease: false }),
  };
}
