import { beforeAll, expect, test } from 'vitest';
import { evaluate, failure } from '../support/built.ts';
import { type Folder, lastingFolder, q, scratch } from '../support/folder.ts';
import { host, marker, pack } from '../support/hosts.ts';

let project: Folder;
const tarballs: string[] = [];
const APPLICATIONS = 'lists:reverse([App || {App, _, _} <- application:which_applications()])';

function application(name: string) {
  return {
    [`apps/${name}/src/${name}.app.src`]: `{application, ${name}, [{description, ""}, {vsn, "1"},
      {mod, {${name}_app, []}}, {applications, [kernel, stdlib]}]}.\n`,
    [`apps/${name}/src/${name}_app.erl`]: `-module(${name}_app). -export([start/2, stop/1]).
      start(_, _) -> case os:getenv("FAILING") of "${name}" -> {error, asked}; _ -> gen_event:start_link() end.
      stop(_) -> ok.\n`,
  };
}

beforeAll(async () => {
  const folder = lastingFolder();
  project = (await folder.create('demo')).write({
    ...application('first'),
    ...application('extra'),
    ...application('idle'),
    'src/nif.erl': `-module(nif). -on_load(init/0).
      init() -> case os:getenv("FAILING") of "nif" -> erlang:load_nif("missing", 0); _ -> ok end.\n`,
  });
  project.replace(
    'rebar.config',
    /demo, \{runtime/,
    'first, demo, {extra, temporary}, {idle, load}, {runtime',
  );
  for (const version of ['0.9.0', '0.10.0']) tarballs.push(await pack(project, version, folder));
  await project.ok('make');
});

test('a release runs the version that start_erl.data names, whatever lies beside it', async () => {
  const shop = await host(tarballs[0]);
  const facts = '{marker:value(), init:script_id(), filename:basename(code:lib_dir(demo))}';
  for (const [tarball, version] of [
    [tarballs[1], '0.10.0'],
    [tarballs[0], '0.9.0'],
  ]) {
    await shop.ok(`tar -xzf ${tarball} && bin/demo restart`);
    expect(await evaluate(shop, facts)).toBe(
      `{"${version}",{"demo","${version}"},"demo-${version}"}`,
    );
  }
  expect(await shop.run('echo 1 7 >releases/start_erl.data; bin/demo restart')).toMatchObject(
    failure(1, /No release is called 7/),
  );
  expect((await shop.run('bin/demo status')).code).toBe(0);
});

test('a release and its checkout start the same applications, each with its start type', async () => {
  const checkout = scratch().at('demo');
  await checkout.at('..').ok(`cp -a ${q(project.path)} demo`);
  for (const shop of [await host(tarballs[1]), checkout]) {
    await shop.ok('bin/demo start');
    expect(await evaluate(shop, APPLICATIONS)).toBe('[kernel,stdlib,first,demo,extra]');
    expect(await shop.run('FAILING=extra bin/demo restart')).toMatchObject(
      failure(0, /extra is temporary/),
    );
    expect(await shop.run('FAILING=first bin/demo restart')).toMatchObject(
      failure(1, /first.*asked/s),
    );
    expect(await shop.run('FAILING=nif bin/demo start')).toMatchObject(
      failure(1, /nif \(its on_load/),
    );
  }
});

test('a release that runs where it was built outlives a rebuild and make clean, with its data', async () => {
  const demo = scratch().at('demo');
  await demo.at('..').ok(`cp -a ${q(project.path)} demo`);
  const release = demo.at('_build/prod/rel/demo');
  await release.ok('bin/demo start');
  await evaluate(release, 'file:write_file("orders", "x")');
  await demo.write({ 'src/marker.erl': marker('rebuilt') }).ok('make release clean');
  expect(await demo.ok('find _build -name _run -prune -print -o -type f -print')).toBe(
    '_build/prod/rel/demo/_run',
  );
  await demo.ok('make release');
  expect(await evaluate(release, '{marker:value(), file:read_file("orders"), dets:all()}')).toBe(
    '{"0.10.0",{ok,<<"x">>},[]}',
  );
  await release.ok('bin/demo stop');
});
