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

const tier = (name, testTimeout) => ({
  test: { name, include: [`test/${name}/*.test.ts`], testTimeout, hookTimeout: testTimeout },
});

export default defineConfig({
  test: {
    globalSetup: 'test/support/setup.ts',
    // Much of a test is waiting for a VM, so there is a worker more than a small machine has cores.
    maxWorkers: 3,
    sequence: { sequencer: SlowestFirst },
    projects: [tier('quick', 30_000), tier('erlang', 400_000), tier('package', 400_000)],
  },
});
