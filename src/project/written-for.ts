import type { StartMode } from './choices.ts';
import type { Layout } from './project.ts';

/** What a file was written for. The project may have changed since, so its mark records these. */
export interface Choices {
  layout: Layout;
  start: StartMode;
  supervised: boolean;
  config: boolean;
  xrefChecks: boolean;
  /** The parts that the Makefile has targets for. */
  daemon: boolean;
  escript: boolean;
  binary: boolean;
  release: boolean;
  format: boolean;
  /** Whether those targets were written before their piece was there. */
  lacksScript: boolean;
  lacksEscript: boolean;
  lacksRelease: boolean;
  releaseName: string;
}

export type Choice = keyof Choices;
