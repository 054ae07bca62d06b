// Native code and beams that the runtime of a release, a binary or an escript could not load.

import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { built, failure } from '../support/built.ts';
import { armEmulator, armRoot } from '../support/debian.ts';
import { type Folder, isolated, q, REPOSITORY } from '../support/folder.ts';
import { forS390, withNativeCode } from '../support/native.ts';

const REL = '_build/prod/rel/demo';
const tarballs = (project: Folder) => project.ok(`ls ${REL}/*.tar.gz 2>/dev/null || true`);

/** A beam that claims an instruction which no OTP has, as that of a later one does. */
function fromTheFuture(beam: string) {
  const eval_ = `{ok, _, Chunks} = beam_lib:all_chunks("${beam}"),
    {_, <<Head:64, _:32, Rest/binary>>} = lists:keyfind("Code", 1, Chunks),
    Code = {"Code", <<Head:64, 250:32, Rest/binary>>},
    {ok, Beam} = beam_lib:build_module(lists:keystore("Code", 1, Chunks, Code)),
    ok = file:write_file("${beam}", Beam), halt().`;
  return `erl -noinput -eval ${q(eval_)}`;
}

test('a release is refused where no library of an application fits its runtime', async () => {
  const demo = await built();
  await withNativeCode(demo);
  await demo.ok(`mkdir priv/own; cp priv/nif.so priv/own; ${forS390('priv/nif.so')}`);
  expect(await demo.run(`${forS390('priv/port')}; make release`)).toMatchObject(
    failure(0, /Note: lib\/demo-0.1.0\/priv\/port is for ELF machine 22/),
  );

  // The rest changes the tarball, which is much faster than a build.
  await demo.ok(`mkdir whole && tar -xzf ${REL}/*.tar.gz -C whole`);
  const repacked = (change: string) =>
    demo.run(`set -e; rm -rf tree; cp -a whole tree; cd tree; ${change}; cd ..
      sh libexec/startctl tarball ${REL} sh -c 'cd tree; tar -c -- * | gzip -1 >../${REL}/demo-0.1.0.tar.gz'`);
  const foreign = 'rm -r lib/demo-*/priv/own';
  for (const [change, pattern] of [
    [foreign, /^Cannot build the release: lib\/demo-0.1.0\/priv\/nif.so is for ELF machine 22/],
    ['mv erts-* erts-12.0', /ERTS 12.0, cannot load what the OTP here/],
    [fromTheFuture('lib/demo-0.1.0/ebin/demo_sup.beam'), /cannot load .*demo_sup.beam/],
  ] as const) {
    expect(await repacked(change)).toMatchObject(failure(1, pattern));
    expect(await tarballs(demo)).toBe('');
  }
  expect(await repacked(`${foreign} erts-*`)).toMatchObject({ code: 0, all: '' });
});

test('an escript warns of its NIF, and a binary refuses what its runtime cannot load', async () => {
  const demo = await built('--template cli --build otp');
  expect(await demo.run('make -s escript')).toMatchObject({ code: 0, err: '' });
  await withNativeCode(demo);
  expect(await demo.run('make -s escript')).toMatchObject(
    failure(0, /^Warning: an escript cannot load the NIF .*demo\/priv\/nif.so.*make binary.\n$/),
  );
  expect(await demo.run(`${forS390('priv/nif.so')}; make -s binary`)).toMatchObject(
    failure(2, /^Cannot build the binary: demo\/priv\/nif.so is for ELF machine 22/),
  );
  const pack = `escript scripts/escriptize.escript demo
    escript scripts/binary.escript _build/default/bin/demo _build/binary/demo`;
  await demo.ok(`rm priv/nif.so; ${fromTheFuture('_build/default/lib/demo/ebin/demo_io.beam')}`);
  expect(await demo.run(pack)).toMatchObject(failure(1, /cannot load demo\/ebin\/demo_io.beam/));
  expect(demo.has('_build/binary/demo')).toBe(false);
});

test.runIf(process.env.FULL_MATRIX)("the manual's release for arm64 runs under qemu", async () => {
  const demo = await built('--deps crypto');
  const page = readFileSync(`${REPOSITORY}/docs/other-systems.md`, 'utf8');
  const profiles = /^\{profiles, [^`]*\./m.exec(page)?.[0] ?? '';
  await demo.ok(`ln -s ${q(armRoot())} ../arm64`);
  demo.replace('rebar.config', '{profiles, [{prod, []}]}.', profiles);
  const whole = demo.read('rebar.config');
  demo.replace('rebar.config', /,\s*\{system_libs, .*\}/, '');
  expect(await demo.run('make release')).toMatchObject(
    failure(2, /crypto.*\.so is for x86_64, but the runtime is for aarch64.*system_libs/s),
  );
  await demo.write({ 'rebar.config': whole }).ok('make release');

  // Scripts stand in for the kernel's binfmt_misc, which a test must not change.
  await demo.ok(`set -e; mkdir ../host; tar -xzf ${REL}/*.tar.gz -C ../host; cd ../host/erts-*/bin
    for file in beam.smp erlexec erl_child_setup inet_gethost erl_call; do
      mv $file $file.arm; printf '#!/bin/sh\\nexec %s -L %s "$0.arm" "$@"\\n' \\
        ${q(armEmulator())} ${q(armRoot())} >$file; chmod +x $file
    done`);
  const host = demo.at('../host').with({ DEMO_START_TIMEOUT: '300', DEMO_STOP_TIMEOUT: '120' });
  const ask = '{erlang:system_info(system_architecture), byte_size(crypto:hash(sha256, "a"))}';
  const script = `bin/demo start; bin/demo eval ${q(ask)}; bin/demo stop`;
  expect(await host.ok(isolated('--net', script))).toMatch(/\{"aarch64-[\w-]+",32\}/);
});
