import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { type Folder, q } from './folder.ts';

/** Writes an application with a process, a header and a file in priv. */
export function library(folder: Folder, name: string, app = name) {
  return folder.at(name).write({
    [`src/${app}.app.src`]: `{application, ${app}, [{vsn, "1.2.3"}, {description, "A library"},
      {registered, []}, {modules, []}, {mod, {${app}, []}}, {applications, [kernel, stdlib]}]}.\n`,
    [`src/${app}.erl`]: `-module(${app}).
-export([start/2, stop/1]).
-include("${app}.hrl").
start(_, _) -> gen_event:start_link({local, ?PROCESS}).
stop(_) -> ok.
`,
    [`include/${app}.hrl`]: `-define(PROCESS, ${app}).\n`,
    'priv/name.txt': app,
  });
}

export async function gitLibrary(folder: Folder, name: string, app = name) {
  const repository = library(folder, name, app);
  await repository.ok('git init -q -b main && git add . && git commit -qm Start && git tag v1');
  return `git+file://${repository.path}`;
}

/** Serves packages on loopback, and gives the folder with rebar3 pointed at them. */
export async function withHex(folder: Folder, packages: string[]) {
  const repository = join(folder.path, 'hex');
  const server = createServer(async (request, response) => {
    const body = await readFile(join(repository, request.url as string)).catch(() => undefined);
    response.writeHead(body ? 200 : 404, { etag: `"${body?.length}"` }).end(body);
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close());
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const script = q(join(import.meta.dirname, 'hex-repository.escript'));
  await folder.ok(`escript ${script} hex ${url} ${packages.join(' ')}`);
  return folder.with({
    REBAR_GLOBAL_CONFIG_DIR: repository,
    REBAR_CACHE_DIR: `${repository}/cache`,
  });
}
