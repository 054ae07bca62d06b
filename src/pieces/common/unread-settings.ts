import { compact } from '../../compact.ts';
import type { ExistingProject } from '../../existing/model.ts';

export function pluginWarnings({ configPlugins }: ExistingProject): string[] {
  return configPlugins.map((plugin) => `only ${plugin} makes settings of your .conf and schemas`);
}

/** Settings that another tool puts together, and that nothing of ours will start the application with. */
export function unreadSettings(project: ExistingProject): string[] {
  const { tree } = project;
  const reltool = ['rel/reltool.config', 'reltool.config'].find((file) => tree.hasFile(file));
  const files = ['sys.config', 'app.config', 'vm.args']
    .map((name) => `${reltool?.replace('reltool.config', '')}files/${name}`)
    .filter((file) => tree.hasFile(file));
  return compact(
    ...pluginWarnings(project).map(
      (warning) =>
        `The application starts without some settings: ${warning}. Put them in config/sys.config.`,
    ),
    reltool &&
      `${reltool} is not read, so its applications and overlays are not carried over.` +
        (files.length > 0 ? ` Nor is ${files.join(' or ')}: copy what you need to config/.` : ''),
  );
}
