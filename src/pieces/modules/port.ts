import { moduleWithTests } from './with-tests.ts';

export const port = moduleWithTests({
  folder: 'port',
  summary: 'a gen_server that runs an external program, and its tests',
  child: { args: '"sleep", ["3600"]' },
});
