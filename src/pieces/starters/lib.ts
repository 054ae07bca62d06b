import { newSuite } from '../quality/tests.ts';
import type { Starter } from './starter.ts';

export const lib: Starter = {
  summary: 'a library with no processes, ready for Hex',
  description: 'An Erlang library',
  onlyStart: 'shell',
  settings: [],
  folders: () => ['starters/lib'],
  adapt: (project, changes) => [...changes, ...newSuite(project)],
};
