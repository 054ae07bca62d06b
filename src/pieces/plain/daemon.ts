import { compact } from '../../compact.ts';
import { Refusal } from '../../errors.ts';
import type { ExistingProject } from '../../existing/model.ts';
import { CONFIG_FILES } from '../../existing/relx.ts';
import { settingValues, stringsIn } from '../../existing/setting-values.ts';
import { isInside, tidy } from '../../existing/tree.ts';
import { shellWord } from '../../render/escape.ts';
import type { Change } from '../../render/files.ts';
import { markOf, STARTCTL } from '../../render/mark.ts';
import { appendLine } from '../../terms/insert.ts';
import { oldOtpWarnings } from '../common/otp-versions.ts';
import { pluginWarnings } from '../common/unread-settings.ts';
import type { Piece } from '../piece.ts';
import { daemon } from '../run/daemon.ts';
import { plainScript, REFUSED_FLAGS } from './files.ts';

function unreadFiles({ tree, localConfig, shell }: ExistingProject): string[] {
  const usual = CONFIG_FILES.map((file) => `config/${file}`);
  const others = [
    ...compact(...Object.values(localConfig), shell().config).filter(
      (file) => !usual.includes(file),
    ),
    ...['config/sys.config.src', 'config/vm.args.src', 'config/env'],
    ...['rel/reltool.config', 'reltool.config'],
  ];
  return [...new Set(others)]
    .filter((file) => tree.hasFile(file))
    .map((file) => `it does not read ${file}`);
}

function misreadFiles({ tree, localConfig }: ExistingProject): string[] {
  const flags = tree.text('config/vm.args')?.replace(/#.*/g, '') ?? '';
  const [refused] = new RegExp(`(?<!\\w)-(${REFUSED_FLAGS})\\b`).exec(flags) ?? [];
  return compact(
    refused && `it does not take ${refused}, which config/vm.args has`,
    ...CONFIG_FILES.flatMap((file) => [
      /^[^#%\n]*(\$\{\w+|\{\{\s*\w+\s*\}\})/m.test(tree.text(`config/${file}`) ?? '') &&
        `it does not fill in the variables of config/${file}`,
      tree.hasFile(`config/${file}`) &&
        localConfig[file] === undefined &&
        `it would read config/${file}, which is for production`,
    ]),
  );
}

/** The node runs in _run, where it would not find these. */
function missedData(project: ExistingProject): string[] {
  const { tree } = project;
  const paths = settingValues(tree, project.startedAppFiles(), ['config/sys.config'])
    .flatMap(({ value }) => stringsIn(value))
    .filter((path) => path !== '' && !path.startsWith('/') && !path.includes('\0'))
    .map(tidy)
    .filter((path) => path !== '.' && (!isInside(path) || tree.has(path.replace(/\/.*/, ''))));
  return [...new Set(paths)].map((path) => `it would look for the setting's ${path} in _run`);
}

/** The script starts one application and what that needs, under its own name. */
function missedStarts(project: ExistingProject): string[] {
  const { applications, nodeFlags } = project.shell();
  const needed = project.startedApplications();
  const others = [...applications, ...(project.releases[0]?.applications ?? [])]
    .filter(({ name, starts }) => starts && name !== 'sasl' && !needed.has(name))
    .map(({ name }) => name);
  return compact(
    others.length > 0 && `it would not start ${[...new Set(others)].join(', ')}`,
    nodeFlags.length > 0 && "it does not take the node's name and cookie from rebar.config",
  );
}

function losses(project: ExistingProject): string[] {
  if (project.script === 'plain') return [];
  const passedOver = [
    ...unreadFiles(project),
    ...misreadFiles(project),
    ...missedData(project),
    ...missedStarts(project),
    ...pluginWarnings(project),
  ];
  return passedOver.map(
    (reason) => `The plain script would pass over your settings: ${reason}. Leave out --plain.`,
  );
}

/** Where the project's build puts its beams, if not where rebar3 does by default. */
export function codePathOf(project: ExistingProject): string | undefined {
  const { layout, appDir, otherBuildDir } = project;
  if (layout === 'erlang.mk' || layout === 'bare') {
    return `"$root"/deps/*/ebin "$root"/apps/*/ebin "$root"/${shellWord(`${appDir}ebin`)}`;
  }
  if (otherBuildDir === undefined) return undefined;
  const build = `${otherBuildDir.startsWith('/') ? '' : '"$root"/'}${shellWord(otherBuildDir)}`;
  return `${build}/default/lib/*/ebin ${build}/default/checkouts/*/ebin`;
}

function changes(project: ExistingProject): Change[] {
  const { tree, script } = project;
  if (script === 'plain') return [];
  if (tree.has(STARTCTL) || markOf(tree.text('Makefile') ?? '')) {
    throw new Refusal(
      "Cannot add the plain script beside the full project's Makefile or libexec, which call the full one.\n" +
        'Leave out --plain:  create-erlang-app add daemon',
    );
  }
  const ignoreState = (text: string): string =>
    /^\/?_run\/?\s*$/m.test(text) ? text : appendLine(text, '/_run/');
  return [...plainScript(project, codePathOf(project)), { path: '.gitignore', edit: ignoreState }];
}

/** What add daemon --plain adds. */
export const plainDaemon: Piece = {
  summary: daemon.summary,
  losses,
  changes,
  notes: ({ name, releases }) =>
    compact(
      `The node runs in _run, so relative paths lead there. bin/${name} is yours to edit.`,
      releases.length > 0 && "It is for the checkout: your release keeps relx's script.",
    ),
  warnings: oldOtpWarnings,
  nextStep: daemon.nextStep,
};
