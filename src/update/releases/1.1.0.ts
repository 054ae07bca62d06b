import type { ExistingProject } from '../../existing/model.ts';
import { placesOf } from '../../existing/shipped.ts';
import { those } from '../../pieces/piece.ts';
import type { Choices } from '../../project/written-for.ts';
import { makeWord } from '../../render/escape.ts';
import type { View } from '../../render/handlebars.ts';
import type { PartName } from '../parts.ts';
import type { EarlierRelease } from './release.ts';

/** Its Makefile named the script in a release. One that came from 1.0.0 has only the application's. */
function scriptIn({ name, releases }: ExistingProject, { releaseName }: Choices): string {
  const release = releases.find((one) => one.name === releaseName) ?? releases[0];
  if (!release || release.name === name) return '$(APP)';
  const places = placesOf(release, `bin/${name}`);
  const hasOneName = places.includes(`bin/${name}`) && !places.includes(`bin/${release.name}`);
  return hasOneName ? '$(APP)' : makeWord(release.name);
}

function view(project: ExistingProject, choices: Choices, today: () => View): View {
  const all = today();
  return { ...all, release: { ...(all.release as View), script: scriptIn(project, choices) } };
}

function differences({ name, script }: ExistingProject, part: PartName): string[] {
  return those(
    part === 'script' &&
      `bin/${name} is a short launcher, where lines of your own can go.` +
        `${script === 'second' ? ' All that libexec/ held is in libexec/startctl.' : ''}`,
  );
}

export const release110: EarlierRelease = { version: '1.1.0', view, differences };
