import { Refusal } from '../../errors.ts';
import { isErlangProject } from '../../existing/find.ts';
import { ancestorsOf } from '../../existing/folders.ts';
import { currentFolder } from '../../paths.ts';
import type { Invocation } from '../arguments.ts';
import { print } from '../terminal.ts';

/** `update` without dashes is a folder's name, which inside a project is seldom what was meant. */
export function noteOnTheWord({ operands: [folder] }: Invocation): void {
  const isProject = (above: string): boolean => {
    try {
      return isErlangProject(above);
    } catch (error) {
      if (error instanceof Refusal) return false;
      throw error;
    }
  };
  if (folder !== 'update' || !ancestorsOf(currentFolder()).some(isProject)) return;
  print(
    'Note: this makes a new project in ./update. To bring the project that you are in up to date, ' +
      'run:  create-erlang-app --update',
    2,
  );
}
