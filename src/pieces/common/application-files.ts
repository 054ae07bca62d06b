import { Refusal } from '../../errors.ts';
import type { ExistingProject } from '../../existing/model.ts';
import type { Project } from '../../project/project.ts';
import { type Output, renderFolder, textFile } from '../../render/files.ts';
import type { View } from '../../render/handlebars.ts';
import { withSpecs } from '../../render/specs.ts';

/** The compiler lets its options win over a module's own, so the code itself has to suit them. */
function suited(code: string, options: string[]): string {
  const asks = (warning: string): boolean => options.some((one) => one.startsWith(warning));
  const specified = asks('warn_missing_spec') ? withSpecs(code) : code;
  // In this form, an OTP without -moduledoc takes it for an attribute like any other.
  return asks('warn_missing_doc')
    ? specified.replace(/^-module\(.*\n/m, '$&-moduledoc(false).\n')
    : specified;
}

/** Renders a folder of templates into the application's own folders. */
export function applicationFiles(
  { appDir, sourceDir, compilerOptions }: Project,
  folder: string,
  view: View,
  testDir = `${appDir}test/`,
): Output[] {
  return renderFolder(folder, view).map((output) => {
    const [, top, rest] = /^(src|test)\/(.*)/.exec(output.path) ?? [];
    const path = top ? (top === 'src' ? sourceDir : testDir) + rest : appDir + output.path;
    return path.endsWith('.erl') && 'content' in output
      ? textFile(path, suited(`${output.content}`, compilerOptions))
      : { ...output, path };
  });
}

/** Refuses modules that the project could not build beside its own. */
export function checkModules(project: ExistingProject, outputs: Output[], wayOut: string): void {
  if (project.compilerOptions.includes('no_auto_import')) {
    throw new Refusal(
      'Cannot add modules that compile with no_auto_import, which this project sets: they call ' +
        "Erlang's built-in functions by their short names.\n" +
        'Move the option into the modules that need it, as -compile(no_auto_import).',
    );
  }
  for (const { path } of outputs) {
    const [, module] = /([^/]+)\.erl$/.exec(path) ?? [];
    const taken = module && project.findModule(module);
    // At the module's own path, the plan tells a second run from a conflict.
    if (taken && taken !== path) {
      throw new Refusal(
        `Cannot name the module "${module}": that name is taken by ${taken}.\n${wayOut}`,
      );
    }
  }
}
