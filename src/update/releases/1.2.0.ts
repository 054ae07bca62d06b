import { compact } from '../../compact.ts';
import type { ExistingProject } from '../../existing/model.ts';
import type { PartName } from '../parts.ts';
import { faults } from './1.2.0-faults.ts';
import type { EarlierRelease } from './release.ts';

function differences({ tree }: ExistingProject, part: PartName): string[] {
  return compact(
    part === 'script' &&
      'restart now refuses a node in the foreground: restart it by systemctl, or where it was started.',
    part === 'makefile' &&
      'Under make test, Mnesia begins with an empty database, unless your settings give it a folder.',
    part === 'binary' &&
      /^binary *:/m.test(tree.text('Makefile') ?? '') &&
      !/^APP := /m.test(tree.text('Makefile') ?? '') &&
      'Your own Makefile ignores PORTABLE=1 and TARGET_ROOT. Remove its target binary, then run add binary.',
  );
}

export const release120: EarlierRelease = { version: '1.2.0', differences, faults };
