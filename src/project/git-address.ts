/** The shorthands of npm for the forges that it knows. */
const FORGES = new Map([
  ['github', 'github.com'],
  ['gitlab', 'gitlab.com'],
  ['bitbucket', 'bitbucket.org'],
]);

/** Whether a dependency is written as a repository, in a form that we take or not. */
export function isGitAddress(source: string): boolean {
  return /^(git\+|(git|https?|ssh):\/\/|(github|gitlab|bitbucket):|[\w.-]+@[\w.-]+:|\w[\w.-]*\/[\w.-]+#)/.test(
    source,
  );
}

/** What git is to be given for an address as npm writes it, without its #REF. */
export function gitUrlOf(address: string): string | undefined {
  const [, forge = 'github', repository] =
    /^(?:(\w+):)?(\w[\w.-]*(?:\/[\w.-]+)+)$/.exec(address.replace(/\.git$/, '')) ?? [];
  if (repository)
    return FORGES.has(forge) ? `https://${FORGES.get(forge)}/${repository}.git` : undefined;

  const url = address.replace(/^git\+/, '');
  if (/^((https|ssh):\/\/([^/@-][^/@]*@)?[^/:@-][^/:@]*(:\d+)?|file:\/\/[^/]*)\/[^/]/.test(url))
    return url;
  // npm puts scp's form behind ssh://, where git would read the path's first part as a port.
  const [, user, host, path] =
    /^(?:ssh:\/\/)?(\w[\w.-]*@)?(\w[\w.-]*):(?!\/\/)([^:-][^:]*)$/.exec(url) ?? [];
  if (!path) return undefined;
  if (user) return `${user}${host}:${path}`;
  // rebar3 knows that form only with a user.
  return url.startsWith('ssh://') ? `ssh://${host}/${path.replace(/^\//, '')}` : undefined;
}
