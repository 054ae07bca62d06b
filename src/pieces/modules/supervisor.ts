import { moduleWithTests } from './with-tests.ts';

export const supervisor = moduleWithTests({
  folder: 'supervisor',
  summary: 'a supervisor and its tests',
  child: { type: 'supervisor' },
});
