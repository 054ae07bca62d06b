import { moduleWithTests } from './with-tests.ts';

export const genServer = moduleWithTests({
  folder: 'gen_server',
  summary: 'a gen_server and its tests',
  child: {},
});
