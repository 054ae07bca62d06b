import { copyLibraries } from './debian.ts';
import { shared } from './folder.ts';

export type Server = 'httpd' | 'cowboy' | 'tcp';

const COWBOY = ['cowboy', 'cowlib', 'ranch'];

/** The flags that give a project with that server. */
export async function serverFlags(server: Server) {
  if (server !== 'cowboy') return `--template ${server === 'tcp' ? 'tcp' : 'http'}`;
  const { path } = await shared('cowboy', (folder) => copyLibraries(folder, ...COWBOY));
  return `--template http --deps ${COWBOY.map((name) => `${path}/${name}`).join(',')}`;
}
