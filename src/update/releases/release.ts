import type { ExistingProject } from '../../existing/model.ts';
import type { Workspace } from '../../existing/workspace.ts';
import type { Choices } from '../../project/written-for.ts';
import type { Edit } from '../../render/files.ts';
import type { View } from '../../render/handlebars.ts';
import type { PartName } from '../parts.ts';

/** A fault of that release's in a file that is the user's, and that an update leaves alone. */
export interface Fix {
  /** Below the root, with NAME for the application's name. src/ and test/ are the application's. */
  path: string;
  /** What the file holds for as long as it has the fault. */
  sign: RegExp;
  /** What else must be true of the project, if the file alone does not tell. */
  when?(project: ExistingProject): boolean;
  says: string;
}

/** An earlier release, whose templates for the tool's files are in bases/VERSION/. */
export interface EarlierRelease {
  version: string;
  /** What those templates are given, if they no longer agree with what today's piece gives its own. */
  view?(project: ExistingProject, choices: Choices, today: () => View): View;
  /** Edits to the lines that it put into the user's files. They come before those of today's pieces. */
  edits?(project: ExistingProject, part: PartName): Edit[];
  /** What its users will find different, once a part is renewed. */
  differences?(project: ExistingProject, part: PartName): string[];
  fixes?: Fix[];
  /** Faults in modules that it wrote, which every update names for as long as they are there. */
  faults?(workspace: Workspace): string[];
}
