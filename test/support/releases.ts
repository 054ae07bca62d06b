import { execFileSync } from 'node:child_process';
import { type Folder, lastingFolder, q, REPOSITORY } from './folder.ts';

const commands = new Map<string, string>();

/** The command of an earlier release, from its package in test/releases/. */
export function commandOf(version: string) {
  if (!commands.has(version)) {
    const { path } = lastingFolder();
    const tarball = `${REPOSITORY}/test/releases/create-erlang-app-${version}.tgz`;
    execFileSync('tar', ['-xzf', tarball, '-C', path]);
    commands.set(version, `node ${q(path)}/package/dist/bin.cjs`);
  }
  return commands.get(version) as string;
}

/** A project named demo, as an earlier release generates it. */
export async function oldProject(folder: Folder, flags = '', version = '1.0.0') {
  await folder.ok(`${commandOf(version)} demo --yes --no-git ${flags}`);
  return folder.at('demo');
}

const STARTS = ['daemon', 'foreground', 'release', 'escript', 'shell'];

/** Every template, start mode and build tool of 1.0.0, which later releases have too. */
export const FIRST_CHOICES = ['rebar3', 'otp'].flatMap((build) => [
  ...['service', 'http', 'tcp', 'heartbeat'].flatMap((template) =>
    STARTS.map((start) => ({ template, start, build })),
  ),
  { template: 'cli', start: 'escript', build },
  { template: 'lib', start: 'shell', build },
]);

export function flagsOf({ template, start, build }: (typeof FIRST_CHOICES)[number]) {
  return `--template ${template} --start ${start} --build ${build}`;
}
