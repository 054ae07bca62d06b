import { newSuite } from '../quality/tests.ts';
import type { Starter } from './starter.ts';
import { testedEscript } from './tested-escript.ts';

export const cli: Starter = {
  summary: 'an escript with subcommands, flags and standard input',
  description: 'A command-line tool',
  onlyStart: 'escript',
  settings: [],
  // Its code comes with the piece escript, which gives the same to any library.
  folders: () => [],
  adapt: (project, changes) => [...changes, ...newSuite(project)],
  escriptFiles: testedEscript,
};
