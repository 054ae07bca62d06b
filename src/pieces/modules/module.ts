import { moduleWithTests } from './with-tests.ts';

export const plainModule = moduleWithTests({
  folder: 'module',
  summary: 'a plain module and its tests',
});
