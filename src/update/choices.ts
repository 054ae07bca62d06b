import type { ExistingProject } from '../existing/model.ts';
import { namesOf, START_MODES, type StartMode } from '../project/choices.ts';
import type { Layout } from '../project/project.ts';

/** What a file was written for. The project may have changed since, so the file itself decides. */
export interface Choices {
  layout: Layout;
  start: StartMode;
  supervised: boolean;
  config: boolean;
  xrefChecks: boolean;
  /** The parts that the Makefile has targets for. */
  daemon: boolean;
  escript: boolean;
  release: boolean;
  format: boolean;
  /** Whether those targets were written before their piece was there. */
  lacksScript: boolean;
  lacksEscript: boolean;
  releaseName: string;
}

export type Choice = keyof Choices;

const LAYOUTS: Layout[] = ['rebar3', 'otp', 'erlang.mk', 'bare'];

export function likelyChoices(project: ExistingProject): Choices {
  const { layout, supervised, has, releases, name } = project;
  const { config, xrefChecks, daemon, escript, release } = has;
  return {
    ...{ layout, supervised, config, xrefChecks, daemon, escript, release },
    start: daemon ? (has.systemd && release ? 'release' : 'daemon') : escript ? 'escript' : 'shell',
    // Added later, its targets count as an edit, and are kept as one.
    format: false,
    lacksScript: false,
    lacksEscript: false,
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
