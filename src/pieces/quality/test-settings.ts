import { compact } from '../../compact.ts';
import type { ExistingProject } from '../../existing/model.ts';
import { dirname, relative } from '../../paths.ts';

/** Where the tests of a project that exists get their settings. */
export interface TestSettings {
  /** The files, in the order in which they count. */
  files: string[];
  /** Which tests the build itself applies them to. */
  applied: 'all' | 'suites' | 'none';
  /** The file for values that only tests are to have. It need not exist yet. */
  testConfig: string;
  /** Where it does not: the entry by which it would include the developer's settings. */
  included: string | undefined;
}

function developersFile(project: ExistingProject): string | undefined {
  const { config } = project.shell();
  return config && project.tree.hasFile(config) ? config : project.localConfig['sys.config'];
}

/** The files that are meant for tests, or else those for a developer's machine. */
export function testSettings(project: ExistingProject): TestSettings {
  const { appliedConfig, appliesToUnits, intendedConfig, usualConfig } = project.tests();
  const developers = developersFile(project);
  const files =
    [appliedConfig, intendedConfig].find((some) => some.length > 0) ?? compact(developers);
  const applied = appliedConfig.length === 0 ? 'none' : appliesToUnits ? 'all' : 'suites';
  const last = files.at(-1);
  // The developer's file may have gained the ending .src since the build was set up.
  if (last && !developers?.startsWith(last)) {
    return { files, applied, testConfig: last, included: undefined };
  }
  const included = last && relative(dirname(usualConfig), last);
  return { files, applied, testConfig: usualConfig, included };
}
