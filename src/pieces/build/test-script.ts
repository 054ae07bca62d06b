import type { Project } from '../../project/project.ts';
import { type Output, renderFolder } from '../../render/files.ts';

/** The script behind `make test`, with the runner for the project's build. */
export function testScript({ layout }: Pick<Project, 'layout'>): Output[] {
  return renderFolder('build/test-script', { rebar3: layout === 'rebar3' });
}
