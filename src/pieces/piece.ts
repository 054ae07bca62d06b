import type { ExistingProject } from '../existing/model.ts';
import type { LocateApplication } from '../project/dependencies.ts';
import type { Layout, Project } from '../project/project.ts';
import type { Choices } from '../project/written-for.ts';
import type { Change, Output } from '../render/files.ts';

/** What was asked for, beyond the piece's name. */
export interface Request {
  argument: string;
  locate: LocateApplication;
  under?: string | undefined;
  optional?: true | undefined;
  nodes?: number | undefined;
}

export interface Standalone {
  outputs: Output[];
  nextStep: string;
}

/** A part that `add` can give to a project that exists. */
export interface Piece {
  summary: string;
  /** What must follow the piece's name, if anything. */
  argument?: { label: string; question: string; example: string; isOptional?: true };
  /** The piece that stands in for it where that argument is given. */
  withArgument?: Piece;
  /** What it writes in a folder that belongs to no project. */
  alone?(argument: string): Standalone;
  /** The options that only some pieces take, as far as this one does. */
  takes?: ('under' | 'optional' | 'nodes' | 'plain')[];
  /** The module of the user's that it is about, which tells the application. */
  subject?(request: Pick<Request, 'argument' | 'under'>): string | undefined;
  /** For each layout that the piece does not fit, what to do there instead. */
  misfits?: Partial<Record<Layout, string>>;
  /** Whether it is for one release, so that one of several has to be chosen. */
  needsRelease?: true;
  /** The pieces that come with it, because the project lacks them. */
  brings?(project: ExistingProject): Piece[];
  /** The targets that it brings to a Makefile of ours. */
  targets?: Partial<Choices>;
  /** Whether it writes libexec/startctl, or lines that call it, which the files of 1.1.0 do not fit. */
  needsStartctl?(project: ExistingProject): boolean;
  /** Whether it turns a plain project into the full one. */
  leavesPlain?: true;
  /** Whether it calls the Makefile and the build scripts, which then have to be today's. */
  needsUpdate?: true;
  /** What the project relies on and would lose. With any, only --force goes ahead. */
  losses?(project: ExistingProject): string[];
  changes(project: ExistingProject, request: Request): Change[];
  /** Where the result does something else than the project's owner may expect. */
  notes?(project: ExistingProject, request: Request): string[];
  /** What is left for the owner to do or to check, which comes last, even if no file changes. */
  warnings?(project: ExistingProject, request: Request): string[];
  nextStep(project: ExistingProject, request: Request): string;
}

/** A piece that a new project may have from the start. */
export interface StandardPiece<Subject extends Project = Project> extends Piece {
  files(project: Subject): Change[];
}

export const MOVE_TO_REBAR3 =
  'Give it src/NAME.app.src and a rebar.config, and it builds with rebar3.';
