import { existsSync, statSync } from 'node:fs';
import { quote } from '../../errors.ts';
import type { ExistingProject } from '../../existing/model.ts';
import { settingValues, stringsIn } from '../../existing/setting-values.ts';
import { isAbsolute, resolve } from '../../paths.ts';
import { testSettings } from './test-settings.ts';

/** The same rule as in the test helper, which refuses to start the application with such a path. */
function leadsToRealData(root: string, path: string): boolean {
  const goesUp = path.split('/').includes('..');
  if (!goesUp && (!isAbsolute(path) || /^\/+(\.\/*)*$|^\/+(etc|usr)(\/|$)/.test(path)))
    return false;
  const file = resolve(root, path);
  return existsSync(file) && (statSync(file).isFile() || statSync(file).isDirectory());
}

/** Names the settings that would lead the tests out of their scratch folder. */
export function outsidePathWarnings(project: ExistingProject): string[] {
  const { name, root, tree, appDir } = project;
  const { files, testConfig, included } = testSettings(project);
  const found = settingValues(tree, project.startedAppFiles(), [...files, testConfig]).flatMap(
    ({ app, key, value }) =>
      stringsIn(value)
        .filter((path) => leadsToRealData(root, path))
        .map((path) => `${quote(path)} (${key} of ${app})`),
  );
  if (found.length === 0) return [];
  const isNew = included !== undefined && !tree.has(testConfig);
  return [
    `The tests will fail while the settings name what may be real data: ${found.join(', ')}. ` +
      `Give each a test value in ${testConfig}` +
      `${isNew ? `, a list that begins with "${included}" to include that file` : ''}. ` +
      `Or add it to allowed_paths/0 in ${appDir}test/${name}_test_helper.erl.`,
  ];
}
