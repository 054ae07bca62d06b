import type { Setting, StartMode } from '../../project/choices.ts';
import type { Dependency, NewProject } from '../../project/project.ts';
import type { Change } from '../../render/files.ts';
import type { View } from '../../render/handlebars.ts';

/** What `--template` chooses: the application's own code, and its tests. */
export interface Starter {
  summary: string;
  description: string;
  /** The one way to start a template that has no processes. */
  onlyStart?: StartMode;
  settings: Setting[];
  /** Whether a changed setting takes effect without a restart. */
  followsSettings?: true;
  usesCowboy?(dependencies: Dependency[]): boolean;
  /** The applications of OTP's that its code calls, given the dependencies that were chosen. */
  needs?(dependencies: Dependency[]): string[];
  /** What follows NAME_ in the names that it registers. */
  registered?(project: NewProject): string[];
  /** The folders of templates that hold its files. */
  folders(project: NewProject): string[];
  /** What its templates, and its part of the README, need beyond the common view. */
  view?(project: NewProject): View;
  /** The escript, where that is not just the piece's. */
  escriptFiles?(project: NewProject): Change[] | undefined;
  /** Has the last word on the files of the project. */
  adapt?(project: NewProject, changes: Change[], view: View): Change[];
  notes?(project: NewProject): string[];
}

export function listener(port: number): Setting[] {
  return [
    {
      key: 'ip',
      value: '{127, 0, 0, 1}',
      inTests: '{127, 0, 0, 1}',
      comment: 'Where to listen; {0, 0, 0, 0} is everywhere.',
    },
    {
      key: 'port',
      value: String(port),
      inTests: '0',
      comment: 'The port to listen on; 0 picks a free one.',
    },
    {
      key: 'idle_timeout',
      value: '60000',
      comment: 'Milliseconds until a stalled client is closed.',
    },
    {
      key: 'drain_timeout',
      value: '8000',
      comment: 'Milliseconds that a stop waits for what is under way.',
    },
  ];
}
