import { BINARY_BUILDER } from '../existing/escript.ts';
import type { ExistingProject } from '../existing/model.ts';
import type { Release } from '../existing/relx.ts';
import { binary } from '../pieces/build/binary.ts';
import { escript } from '../pieces/build/escript.ts';
import { existingMakefile } from '../pieces/build/makefile.ts';
import { release } from '../pieces/build/release.ts';
import { testScript } from '../pieces/build/test-script.ts';
import { viewOf } from '../pieces/common/view.ts';
import type { Piece } from '../pieces/piece.ts';
import { ci } from '../pieces/quality/ci.ts';
import { daemon } from '../pieces/run/daemon.ts';
import { docker } from '../pieces/run/docker.ts';
import { systemd } from '../pieces/run/systemd.ts';
import type { Choice, Choices } from '../project/written-for.ts';
import { type Change, renderFolder } from '../render/files.ts';

/** Files of the tool's that only work together, and so are renewed together. */
export interface Part {
  /** The file that it cannot be without, and that shows what it was written for. */
  main(name: string): string;
  /** The choices in which that file varied, before marks recorded them. */
  varies?: Choice[];
  /** What a new project with these choices has besides, where the file is older than its mark. */
  grown?(choices: Choices): Partial<Choices>;
  /** What today's pieces write. Of that, the tool's own files count, and the edits. */
  render(project: ExistingProject, choices: Choices): Change[];
}

function changesOf(piece: Piece, project: ExistingProject): Change[] {
  return piece.changes(project, { argument: '', locate: () => 'no dependency is added' });
}

function releaseOf({ releases }: ExistingProject, { releaseName }: Choices): Release | undefined {
  return releases.find(({ name }) => name === releaseName) ?? releases[0];
}

function makefile(project: ExistingProject, choices: Choices): Change[] {
  const layout = choices.layout === 'rebar3' ? 'rebar3' : 'otp';
  const asWritten: ExistingProject = {
    ...project,
    supervised: choices.supervised,
    layout,
    // A release that add is about to make has only its settings so far.
    release: releaseOf(project, choices) ?? project.relx.draft(project.name),
    shell: () => ({
      ...project.shell(),
      ...(project.has.config && !choices.config && { config: undefined }),
    }),
  };
  // Once the builder of the binary is there, it is a part of its own.
  const lacksBuilder = choices.binary && !project.tree.has(BINARY_BUILDER);
  return [
    ...existingMakefile(asWritten, { ...choices, layout }),
    ...(lacksBuilder ? binary.files(project) : []),
  ];
}

function buildScripts(existing: ExistingProject): Change[] {
  const project = { ...existing, layout: 'otp' as const };
  const { tree, has } = project;
  return [
    ...renderFolder('build/otp', viewOf(project)),
    ...testScript(project),
    ...(tree.has('scripts/escriptize.escript') ? escript.files(project) : []),
    // It packs libexec/, which comes with our start script.
    ...(tree.has('scripts/release.escript') && has.daemon ? release.files(project) : []),
  ];
}

export const PARTS = {
  script: {
    main: (name) => `bin/${name}`,
    varies: ['layout'],
    // Its builder of a release is among the build scripts.
    render: (project) =>
      changesOf(daemon, project).filter(({ path }) => !path.startsWith('scripts/')),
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
    grown: ({ start, escript }) => (start === 'escript' && escript ? { binary: true } : {}),
    render: makefile,
  },
  buildScripts: { main: () => 'scripts/compile.escript', render: buildScripts },
  binary: { main: () => BINARY_BUILDER, render: (project) => binary.files(project) },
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
