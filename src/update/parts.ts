import type { ExistingProject } from '../existing/model.ts';
import type { Release } from '../existing/relx.ts';
import { placesOf } from '../existing/shipped.ts';
import { escript } from '../pieces/build/escript.ts';
import { existingMakefile } from '../pieces/build/makefile.ts';
import { release } from '../pieces/build/release.ts';
import type { Piece } from '../pieces/piece.ts';
import { ci } from '../pieces/quality/ci.ts';
import { daemon } from '../pieces/run/daemon.ts';
import { docker } from '../pieces/run/docker.ts';
import { systemd } from '../pieces/run/systemd.ts';
import { viewOf } from '../pieces/view.ts';
import { type Change, type Edit, renderFolder } from '../render/files.ts';
import type { View } from '../render/handlebars.ts';
import type { Choice, Choices } from './choices.ts';

/** Files of the tool's that only work together, and so are renewed together. */
export interface Part {
  /** The file that it cannot be without, and that shows what it was written for. */
  main(name: string): string;
  /** The choices in which that file varies. */
  varies?: Choice[];
  /** What today's pieces write. Of that, only the tool's own files count. */
  render(project: ExistingProject, choices: Choices): Change[];
  /** The lines that it needs in files of the user's. */
  needs?(project: ExistingProject): Edit[];
  /** Whether it fails without any one of its files, so that a deleted one comes back. */
  isWhole?: true;
}

function changesOf(piece: Piece, project: ExistingProject): Change[] {
  return piece.changes(project, { argument: '', locate: () => 'no dependency is added' });
}

function editsOf(piece: Piece, project: ExistingProject): Edit[] {
  return changesOf(piece, project).filter((change) => 'edit' in change);
}

function releaseOf({ releases }: ExistingProject, { releaseName }: Choices): Release | undefined {
  return releases.find(({ name }) => name === releaseName) ?? releases[0];
}

function makefile(project: ExistingProject, choices: Choices): Change[] {
  const { name, has } = project;
  const chosen = releaseOf(project, choices);
  const { daemon, escript, release, format, xrefChecks, supervised } = choices;
  const asWritten: ExistingProject = {
    ...project,
    supervised,
    layout: choices.layout === 'rebar3' ? 'rebar3' : 'otp',
    release: chosen,
    shell: () => ({
      ...project.shell(),
      ...(has.config && !choices.config && { config: undefined }),
    }),
  };
  const outputs = existingMakefile(asWritten, choices.start, {
    ...has,
    ...{ daemon, escript, release, format, xrefChecks },
  });
  const view = outputs.find(({ path }) => path === 'Makefile')?.view ?? {};
  // 1.0.0 shipped the script under the application's name alone, whatever the release's was.
  const places = chosen ? placesOf(chosen, `bin/${name}`) : [];
  const hasOneName = places.includes(`bin/${name}`) && !places.includes(`bin/${chosen?.name}`);
  const kept: View = {
    ...(hasOneName && { release: { ...(view.release as View), script: '$(APP)' } }),
    ...(choices.lacksScript && { lacksScript: true }),
    ...(choices.lacksEscript && { lacksEscript: true }),
  };
  if (Object.keys(kept).length === 0) return outputs;
  return [...outputs, ...renderFolder('build/makefile', { ...view, ...kept })];
}

function buildScripts(existing: ExistingProject): Change[] {
  const project = { ...existing, layout: 'otp' as const };
  const { tree, has } = project;
  return [
    ...renderFolder('build/otp', viewOf(project)),
    ...(tree.has('scripts/escriptize.escript') ? escript.files(project) : []),
    // It packs libexec/, which comes with our start script.
    ...(tree.has('scripts/release.escript') && has.daemon ? release.files(project) : []),
  ];
}

export const PARTS = {
  script: {
    main: (name) => `bin/${name}`,
    varies: ['layout'],
    render: (project) => daemon.files(project),
    needs: (project) => editsOf(daemon, project),
    isWhole: true,
  },
  makefile: {
    main: () => 'Makefile',
    varies: [
      ...([
        'layout',
        'release',
        'escript',
        'daemon',
        'start',
        'lacksScript',
        'lacksEscript',
      ] as const),
      ...(['supervised', 'config', 'xrefChecks', 'format', 'releaseName'] as const),
    ],
    render: makefile,
  },
  buildScripts: { main: () => 'scripts/compile.escript', render: buildScripts },
  unit: { main: (name) => `config/${name}.service`, render: (project) => systemd.files(project) },
  image: {
    main: () => 'Dockerfile',
    varies: ['releaseName'],
    render: (project, choices) =>
      changesOf(docker, { ...project, release: releaseOf(project, choices) }),
  },
  workflow: {
    main: () => '.github/workflows/check.yml',
    render: (project) => changesOf(ci, project),
  },
} satisfies Record<string, Part>;

export type PartName = keyof typeof PARTS;
