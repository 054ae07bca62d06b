import { moduleWithTests } from './with-tests.ts';

export const genStatem = moduleWithTests({
  folder: 'gen_statem',
  summary: 'a state machine and its tests',
  child: {},
});
