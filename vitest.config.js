import { defineConfig } from 'vitest/config';

const tier = (name, testTimeout) => ({
  test: { name, include: [`test/${name}/*.test.ts`], testTimeout, hookTimeout: testTimeout },
});

export default defineConfig({
  test: {
    globalSetup: 'test/support/setup.ts',
    // Much of a test is waiting for a VM, so there is a worker more than a small machine has cores.
    maxWorkers: 3,
    projects: [tier('quick', 30_000), tier('erlang', 400_000), tier('package', 400_000)],
  },
});
