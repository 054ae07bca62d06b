import { Refusal } from '../../errors.ts';
import { moduleFiles } from '../../existing/modules.ts';
import { readTests } from '../../existing/settings.ts';
import { sourcesIn } from '../../existing/source/files.ts';
import type { Workspace } from '../../existing/workspace.ts';
import { basename, join } from '../../paths.ts';

interface Fault {
  /** What a module holds for as long as it has the fault. */
  sign: RegExp;
  /** `addTests` is the command for the module's application. */
  says(module: string, addTests: string): string;
}

function diesOfStrayMessage(sign: RegExp, clause: string): Fault {
  return {
    sign,
    says: () =>
      `It dies of a message that it does not know. Add a last clause, such as:  ${clause}`,
  };
}

const IGNORE = 'handle_info(_Message, State) -> {noreply, State}.';

const FAULTS: Fault[] = [
  {
    sign: /^link_root\(Config\) ->/m,
    says: (_module, addTests) =>
      "It links the project's folders into its own, so it can destroy your real data. " +
      `Replace it, and any edits of yours in it, with:  ${addTests} --force`,
  },
  {
    sign: /^%% Gives it the settings and the applications that it has when/m,
    says: (module, addTests) =>
      "It starts the module in the project's root, so it can destroy your real data. Move your own " +
      `tests out of it, then replace it with:  ${addTests} ${module.replace(/_tests$/, '')} --force`,
  },
  diesOfStrayMessage(/_Port, _Answer\}, State\) ->\s+\{noreply, State\}\./, IGNORE),
  diesOfStrayMessage(/#\{port := Port\} = State\) ->\s+\{stop, Reason, State\}\./, IGNORE),
  diesOfStrayMessage(
    /^handle_info\(timeout, Idle\) ->\s+\{stop, normal, Idle\}\./m,
    'handle_info(_Message, Idle) -> {noreply, Idle, Idle}.',
  ),
  diesOfStrayMessage(
    /^(?!.*\(\s*info,).*\{keep_state_and_data, \[\{reply, From, (locked|open)\}\]\}\./s,
    'locked(info, _Message, _Data) -> keep_state_and_data.',
  ),
];

/** A file that cannot be read is not one that we wrote. */
function textOf({ tree }: Workspace, file: string): string {
  try {
    return tree.text(file) ?? '';
  } catch (error) {
    if (error instanceof Refusal) return '';
    throw error;
  }
}

/** These modules may have any name, and may be all that a project has of ours. */
export function faults(workspace: Workspace): string[] {
  const applications = workspace.applications();
  const { suiteDir } = readTests(workspace);
  const found = new Map<string, string[]>();
  for (const [name, appDir] of applications) {
    const addTests = `create-erlang-app add tests${applications.size > 1 ? ` --app ${name}` : ''}`;
    const files = [
      ...moduleFiles(workspace, appDir).values(),
      ...sourcesIn(workspace.root, join(appDir, 'test'), true),
      ...(suiteDir ? [join(suiteDir, `${name}_app_SUITE.erl`)] : []),
    ];
    for (const file of files) {
      const text = textOf(workspace, file);
      const present = FAULTS.filter(({ sign }) => sign.test(text));
      found.set(
        file,
        present.map(({ says }) => `${file}: ${says(basename(file, '.erl'), addTests)}`),
      );
    }
  }
  return [...found.values()].flat();
}
