import { defineConfig } from 'vitest/config';
import { BaseSequencer } from 'vitest/node';

/** Vitest starts with the largest files, but these small ones take the longest. */
class SlowestFirst extends BaseSequencer {
  async sort(files) {
    const isSlow = ({ moduleId }) =>
      /erlang\/(analysis|matrix|add|recipes|loose|update)\./.test(moduleId);
    return (await super.sort(files)).toSorted((a, b) => isSlow(b) - isSlow(a));
  }
}

/** What the README's test command runs on real Erlang: a project is built, started, loaded and shipped. */
const CORE = ['script-verbs', 'load', 'shipping'].map((name) => `test/erlang/${name}.test.ts`);

/** Only ends a test that hangs, so it is far above what a busy machine needs. */
const TIMEOUT = 600_000;

const tier = (name, files = {}) => ({
  test: {
    name,
    include: [`test/${name}/*.test.ts`],
    testTimeout: TIMEOUT,
    hookTimeout: TIMEOUT,
    ...files,
  },
});

export default defineConfig({
  test: {
    globalSetup: 'test/support/setup.ts',
    // Much of a test is waiting for a VM, so there is a worker more than a small machine has cores.
    maxWorkers: 3,
    sequence: { sequencer: SlowestFirst },
    projects: [
      tier('quick'),
      tier('core', { include: CORE }),
      tier('erlang', { exclude: CORE }),
      tier('package'),
      tier('runtimes'),
    ],
  },
});
