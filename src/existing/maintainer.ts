import { existsSync } from 'node:fs';

export interface Person {
  name: string | undefined;
  email: string | undefined;
}

function fromGit(root: string, key: string): string | undefined {
  const { spawnSync } = process.getBuiltinModule('node:child_process');
  const cwd = existsSync(root) ? root : process.cwd();
  const { stdout } = spawnSync('git', ['config', key], { cwd, timeout: 5000, encoding: 'utf8' });
  return stdout?.trim() || undefined;
}

/** Who maintains a package, by the variables that dch reads, or else as git would sign a commit. */
export function readMaintainer(root: string): Person {
  const { DEBEMAIL, DEBFULLNAME, EMAIL, NAME, GIT_AUTHOR_EMAIL, GIT_AUTHOR_NAME } = process.env;
  const address = DEBEMAIL || EMAIL || GIT_AUTHOR_EMAIL || fromGit(root, 'user.email');
  const [, named, email = address] = /^(.*)<(.*)>\s*$/s.exec(address ?? '') ?? [];
  return {
    // WSL sets NAME to the name of the host, so that comes last.
    name: DEBFULLNAME || named?.trim() || GIT_AUTHOR_NAME || fromGit(root, 'user.name') || NAME,
    email: email?.trim(),
  };
}
