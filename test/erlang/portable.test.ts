// make binary with PORTABLE=1 and with TARGET_ROOT.
import { describe, expect, test } from 'vitest';
import { failure } from '../support/built.ts';
import { armEmulator, armRoot, debianPackage, debianRoot } from '../support/debian.ts';
import { type Folder, isolated, q, scratch, shared } from '../support/folder.ts';
import { forS390, OTP_ROOT, withNativeCode } from '../support/native.ts';

/** A verified TLS call to localhost, a command of the host's, and the programs in its arguments. */
const TOOL = `-module(demo_cli).
-export([main/1]).
main(Programs) ->
    {ok, _} = application:ensure_all_started(demo),
    Key = [{key, {namedCurve, secp256r1}}, {digest, sha256}],
    Name = {'Extension', {2, 5, 29, 17}, false, [{dNSName, "localhost"}]},
    Chain = #{root => Key, peer => [{extensions, [Name]} | Key]},
    #{server_config := Server, client_config := Client} =
        public_key:pkix_test_data(#{server_chain => Chain, client_chain => Chain}),
    {ok, Listener} = ssl:listen(0, [{ip, loopback} | Server]),
    {ok, {_, Port}} = ssl:sockname(Listener),
    spawn_link(fun() ->
        {ok, Accepted} = ssl:transport_accept(Listener),
        {ok, Socket} = ssl:handshake(Accepted),
        ssl:send(Socket, "verified"),
        timer:sleep(infinity)
    end),
    {ok, Socket} = ssl:connect("localhost", Port, [{verify, verify_peer}, {active, false} | Client]),
    {ok, Answer} = ssl:recv(Socket, 0),
    {ok, Host} = inet_gethost_native:gethostbyname("localhost", inet),
    io:format("~s ~w ~s", [Answer, hd(element(6, Host)), os:cmd("echo shell")]),
    lists:foreach(fun run/1, Programs),
    demo_cli_stdio:stop(42).

run(Program) ->
    Port = open_port({spawn_executable, filename:join(code:priv_dir(demo), Program)}, [exit_status]),
    Said = receive {Port, {data, Text}} -> Text end,
    receive {Port, {exit_status, Status}} -> io:format("~b ~s", [Status, Said]) end.
`;
const SAID = 'verified {127,0,0,1} shell\n';
const PACK = 'escript scripts/binary.escript _build/default/bin/demo out/demo';

async function project() {
  const master = await shared('portable', async (folder) => {
    const demo = await folder.create('demo', '--template cli --build otp --deps ssl');
    await withNativeCode(demo.write({ 'src/demo_cli.erl': TOOL }));
    await demo.ok('make -s binary PORTABLE=1 >../said && cp _build/binary/demo ../tool');
  });
  const here = scratch().at('a höst');
  await here.at('..').ok(`cp -a ${q(master.path)} ${q(here.path)}`);
  return here;
}

/** Runs the binary in the root that is mounted on the folder root/. */
function inRoot(here: Folder, mount: string) {
  const script = `mkdir root; ${mount}; mount -t tmpfs none root/tmp; mount --rbind /dev root/dev
    cp tool root/tmp; echo '127.0.0.1 localhost' >root/etc/hosts
    exec chroot root /bin/env -i PATH=/bin /tmp/tool port`;
  return here.run(isolated('--mount --net', script));
}

test('a portable binary runs in a root with no C library', async () => {
  const here = await project();
  expect(here.read('said')).toMatch(/system +Linux \w+\n +libraries +none\n/);
  const busybox = `mount -t tmpfs none root; mkdir root/bin root/tmp root/dev root/etc
    cp "$(find ${q(debianPackage('busybox-static'))} -type f -path '*bin/busybox')" root/bin
    chroot root /bin/busybox --install -s /bin`;
  expect(await inRoot(here, busybox)).toMatchObject({ code: 42, all: `${SAID}5 ported\n` });
});

test('it holds the notices of the libraries that it carries', async () => {
  const here = await project();
  const notices = await here.at('demo').ok(/tail -c .*/.exec(here.read('said'))?.[0] ?? 'false');
  expect(notices).toMatch(/^libc\.so\.6: glibc, LGPL.*^libcrypto\.so\.3: OpenSSL/ms);
  expect(notices).toMatch(/^==== libc6\/copyright.*GNU LESSER GENERAL PUBLIC LICENSE/ms);
});

test("PORTABLE and TARGET_ROOT count only on make's command line", async () => {
  const demo = (await project()).at('demo');
  const flags = async (command: string) =>
    /binary\/demo \\(.*)/s.exec(await demo.ok(command))?.[1].trim();
  expect(await flags('PORTABLE=1 TARGET_ROOT=/x make -n binary')).toBe('');
  expect(await flags('make -n binary PORTABLE=0')).toBe('');
  expect(await flags("make -n binary PORTABLE=1 TARGET_ROOT='a b'")).toMatch(
    /^--portable +--target-root "a b"$/,
  );
});

test('a root is followed as chroot would, and what it lacks is named', async () => {
  const here = await project();
  const demo = here.at('demo');
  const refusal = async (pattern: RegExp) => {
    const result = await demo.run(`${PACK} --portable --target-root ../root`);
    expect(result).toMatchObject(failure(1, pattern));
    expect(result.all).toMatch(/^Cannot build the binary: [^\n]*\n$/);
    expect(await demo.ok('ls out 2>/dev/null || true')).toBe('');
  };
  await refusal(/\.\.\/root has no Erlang/);

  // The root is made of what the portable binary carries, with its Erlang behind an absolute link.
  await here.ok(`set -e; XDG_CACHE_HOME=$PWD/cache ./tool >/dev/null || true
    mkdir -p root/usr/lib root/opt; cp -a cache/*/*/otp root/opt/otp
    find cache/*/*/system cache/*/*/lib*.so* -type f -exec cp {} root/usr/lib \\; 2>/dev/null || true
    for file in root/opt/otp/erts-*/bin/*.elf; do mv "$file" "\${file%.elf}"; done
    cp ${OTP_ROOT}/bin/no_dot_erlang.boot root/opt/otp/bin; ln -s /opt/otp root/usr/lib/erlang`);
  const lacking = async (change: string, undo: string, pattern: RegExp) => {
    await here.at('root').ok(change);
    await refusal(pattern);
    await here.at('root').ok(undo);
  };
  await lacking('mv opt/otp/lib/ssl-* .', 'mv ssl-* opt/otp/lib', /needs the application ssl/);
  await lacking(
    'mv opt/otp/releases .; mkdir -p opt/otp/releases/24',
    'rm -r opt/otp/releases; mv releases opt/otp',
    /has OTP 24, which cannot load what OTP \d+ compiles/,
  );
  // This link leads to a library on this machine, and to nothing in the root.
  await lacking(
    `mv usr/lib/libm.so.6 .; ln -s "$(ldd /usr/bin/awk | grep -o '/[^ ]*/libm.so.6')" usr/lib`,
    'mv libm.so.6 usr/lib',
    /beam\.smp needs the library libm\.so\.6\. Install it in .*root/,
  );
  await lacking(
    `cp usr/lib/libz.so.1 .; ${forS390('usr/lib/libz.so.1')}`,
    'mv libz.so.1 usr/lib',
    /needs the library libz\.so\.1/,
  );
  await demo.ok(`${PACK} --portable --target-root ../root`);
  expect(await demo.run(isolated('--net', 'XDG_CACHE_HOME=$PWD/cache out/demo'))).toMatchObject({
    code: 42,
    all: SAID,
  });
});

describe.runIf(process.env.FULL_MATRIX)("with Debian's roots", () => {
  test('a portable binary runs in a bare one', async () => {
    const mount = `mkdir upper work; mount -t overlay none root \\
      -o lowerdir=${q(debianRoot('bookworm'))},upperdir=upper,workdir=work`;
    expect(await inRoot(await project(), mount)).toMatchObject({
      code: 42,
      all: `${SAID}5 ported\n`,
    });
  });

  test('a binary for arm64 runs under qemu, and says what it is for elsewhere', async () => {
    const here = await project();
    const demo = here.at('demo').with({ XDG_CACHE_HOME: `${here.path}/cache` });
    const build = `make -s binary PORTABLE=1 TARGET_ROOT=${q(armRoot())}`;
    if (process.env.WANTED_OTP) {
      expect(await demo.run(build)).toMatchObject(failure(2, /has OTP 25, which cannot load/));
      return;
    }
    expect(await demo.run(build)).toMatchObject(failure(2, /nif\.so is for x86_64, but.*aarch64/));
    expect((await demo.run(`rm priv/nif.so; ${build} 2>&1`)).all).toMatch(
      /^Warning: the program demo\/priv\/port is for x86_64.*system +Linux aarch64/s,
    );
    expect(await demo.run('_build/binary/demo')).toMatchObject(
      failure(1, /built for 'Linux aarch64'/),
    );
    // Every program starts through the loader, so that is the one place for the emulator.
    demo.write({
      'arm/uname': '#!/bin/sh\necho Linux aarch64\n',
      'arm/tar': `#!/bin/sh
        /bin/tar "$@" && cd "$4/system" && mv ld-linux-aarch64.so.1 loader &&
        echo 'exec ${armEmulator()} "\${0%/*}/loader" "$@"' | sed '1i #!/bin/sh' >ld-linux-aarch64.so.1 &&
        chmod +x ld-linux-aarch64.so.1\n`,
    });
    expect(
      await demo.run(isolated('--net', 'PATH=$PWD/arm:$PATH _build/binary/demo')),
    ).toMatchObject({ code: 42, all: SAID });
  });
});
