import { git, gitClone } from '../disk/git.ts';
import { errorCode, quote, Refusal } from '../errors.ts';
import { MAX_TEMPLATE_BYTES } from './limits.ts';
import { isTemplateFile, LEADS_OUT, NO_FILE, type Source, TOO_LARGE } from './source.ts';

const FORM = 'Write it as git+https://example.com/team/templates.git#v1, with https, ssh or file';

export interface Address {
  url: string;
  ref: string;
  /** The template or folder within the repository, after a colon, which no ref can hold. */
  path: string;
  /** As it was typed, without that path or a password. */
  shown: string;
}

export function parseAddress(typed: string): Address {
  const [, url = '', ref = '', path = ''] = /^git\+([^#]*)#?([^:]*):?(.*)$/s.exec(typed) ?? [];
  const shown = `git+${url.replace(/(?<=^https?:\/\/)[^/]*@/, '')}#${ref || 'HEAD'}`;
  const refuse = (problem: string): never => {
    throw new Refusal(`Cannot take a template from ${quote(shown)}: ${problem}.\n${FORM}`);
  };
  if (!/^((https|ssh):\/\/[^/-]|file:\/\/[^/]*\/)/.test(url) || /\p{Cc}/u.test(typed)) {
    refuse('that is no URL of a repository');
  }
  if (/^-|[\s~^?*[\\]|\.\.|@\{/.test(ref)) refuse(`${quote(ref)} is no tag, branch or commit`);
  // npm writes git's host:path with ssh:// before it.
  return { url: url.replace(/^ssh:\/\/(?=[^/:]+:(?!\d+\/))/, ''), ref, path, shown };
}

/**
 * Clones into `folder`, and reads files from the commit itself. A checkout would run the filters
 * that the repository's .gitattributes asks for.
 */
export async function repositorySource(
  { url, ref, shown }: Address,
  folder: string,
): Promise<Source> {
  const mayBeCommit = /^[\da-f]{4,64}$/.test(ref);
  const branch =
    ref && ref !== 'HEAD' ? [`--branch=${ref.replace(/^refs\/(heads|tags)\//, '')}`] : [];
  const failure = await gitClone(url, folder, mayBeCommit ? [] : ['--depth=1', ...branch]);
  const inClone = (args: string[], input = '') =>
    git(['--git-dir', folder, ...args], { input, maxBuffer: MAX_TEMPLATE_BYTES + 1000 });
  const commit = mayBeCommit ? ref : 'HEAD';
  const listing = failure ? undefined : inClone(['ls-tree', '-rz', '--name-only', commit]);
  if (listing?.status !== 0) {
    throw new Refusal(
      `Cannot fetch the template ${quote(shown)}: ${failure ?? 'there is no such commit'}\n` +
        'Check the URL and the ref, or clone it and give its folder.',
    );
  }

  const read = (path: string): Buffer | string | undefined => {
    const { stdout, error } = inClone(
      ['cat-file', '--batch', '--follow-symlinks'],
      `${commit}:${path}\n`,
    );
    if (errorCode(error) === 'ENOBUFS') return TOO_LARGE;
    if (error) throw error;
    const head = stdout.toString('latin1', 0, stdout.indexOf('\n'));
    if (/ missing$|^(dangling|notdir) /.test(head)) return undefined;
    if (head.startsWith('symlink ')) return LEADS_OUT;
    return /^\w+ blob \d+$/.test(head) ? stdout.subarray(head.length + 1, -1) : NO_FILE;
  };
  return {
    label: (path) => `${shown}:${path}`,
    templates: () => `${listing.stdout}`.split('\0').filter(isTemplateFile),
    read,
  };
}
