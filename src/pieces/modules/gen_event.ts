import { moduleWithTests } from './with-tests.ts';

export const genEvent = moduleWithTests({
  folder: 'gen_event',
  summary: 'an event manager with a handler, and their tests',
  child: { modules: 'dynamic' },
});
