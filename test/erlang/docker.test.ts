import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import { createServer } from 'node:tls';
import { expect, onTestFinished, test } from 'vitest';
import { gitLibrary } from '../support/dependencies.ts';
import { isolated, q, scratch } from '../support/folder.ts';
import { withDebianImages, withImages } from '../support/images.ts';
import { awaitingInShell } from '../support/waits.ts';

test.each(['', '--plain'])(
  'the image serves as a plain user on a read-only root, is healthy, and stops on TERM %s',
  async (kind) => {
    const demo = await (await withImages(scratch())).create('demo', `--template http ${kind}`);
    demo.write({ 'config/env': 'PASSWORD=hunter2\n', '_run/cookie': 'hunter2' });
    demo.replace(
      'src/demo_app.erl',
      /stop\(_\w*\) ->/,
      'stop(_) -> ok = file:write_file("clean", ""),',
    );
    await demo.ok(
      'create-erlang-app add docker && buildah build --pull-never --format docker -t demo .',
    );
    const { config } = JSON.parse(await demo.ok('buildah inspect --type image demo')).Docker;
    expect(config).toMatchObject({
      Volumes: { '/var/lib/demo': {} },
      ExposedPorts: { '8080/tcp': {} },
    });
    const root = await demo.ok('buildah mount "$(buildah from demo)"');
    expect(
      await demo.ok(`grep -rl hunter2 ${root}/opt ${root}/var; ls ${root}/src 2>/dev/null || true`),
    ).toBe('');

    // What an engine does with the image's settings.
    const words = (list: string[]) => list.map(q).join(' ');
    const variables = `env -i ${words(config.Env)}`;
    const [user, group] = config.User.split(':');
    const script = `cp -a ${root}/var/lib/demo ../volume; mkdir -p ${root}/proc ${root}/dev
    echo '127.0.0.1 localhost' >${root}/etc/hosts; ip address add 10.9.9.9/32 dev lo
    mount --bind -o ro ${root} ${root}; mount --bind ../volume ${root}/var/lib/demo; mount --rbind /dev ${root}/dev
    unshare --pid --fork --mount-proc=${root}/proc ${variables} \\
      /usr/sbin/chroot --userspec=${config.User} ${root} ${words([...config.Entrypoint, ...config.Cmd])} &
    engine=$!
    ${awaitingInShell('[ -e ../volume/node ] || ! kill -0 $engine')}
    init=$(cat /proc/$engine/task/*/children | tr -d ' ')
    trap 'kill -KILL $init 2>/dev/null || :' EXIT
    ${variables} "$(command -v nsenter)" -t $init -p -m -r -w -S ${user} -G ${group} ${words(config.Healthcheck.Test.slice(1))}
    curl -s --noproxy '*' 10.9.9.9:8080/health; echo "user $(stat -c %u /proc/$init)"
    kill -TERM $init; wait $engine; ls ../volume/clean`;
    expect(await demo.ok(isolated('--mount --net', script))).toMatch(
      /demo is running.*ok\s*user 10001.*volume\/clean$/s,
    );
  },
);

test('the image gets CA certificates where its release has ssl, though libcrypto is there', async () => {
  const demo = await scratch().create('demo', '--with docker');
  const step = /^RUN (if ldd .*?fi) \\$/ms.exec(demo.read('Dockerfile'))?.[1] as string;
  demo.write({ 'tools/apt-get': '#!/bin/sh\necho "$*"\n', 'tools/rm': '#!/bin/sh\n' });
  const installs = async (applications: string, certificates: string) => {
    demo.write({
      'opt/releases/1/demo.rel': applications,
      'ssl/certs/ca-certificates.crt': certificates,
    });
    const here = step.replaceAll('/opt/demo', 'opt').replace('/etc/ssl', 'ssl');
    return (await demo.ok(`PATH=tools:$PATH; ${here}`)).includes('ca-certificates');
  };
  expect(await installs('{public_key,"1.13"}', '')).toBe(true);
  expect(await installs('{public_key,"1.13"}', 'some')).toBe(false);
  expect(await installs('{crypto,"5.1"}', '')).toBe(false);
});

// It bootstraps Debian and installs Erlang there, which takes minutes.
if (process.env.FULL_MATRIX) {
  test('on a real Debian, the image verifies a certificate, keeps its layer of dependencies, and has the version from git', {
    timeout: 1_200_000,
  }, async () => {
    const folder = await withDebianImages(scratch());
    const address = await gitLibrary(folder, 'helpers');
    const demo = await folder.create('demo', `--deps ssl,helpers=${address}#v1 --with docker`);
    demo.replace('src/demo.app.src', '"0.1.0"', '"git"');
    const build = 'buildah build --layers --pull-never --format docker -t demo';
    await demo.ok(`git init -q && git add . && git commit -qm Start && git tag v1.4.0
      ${build} -v ${folder.path}/helpers:${folder.path}/helpers:ro . 2>&1`);
    // Without the repository, a second fetch would fail.
    demo.replace('config/sys.config', '"Hello"', '"Edited"');
    await demo.ok(`mv ../helpers ../gone && mkdir ../helpers
      ${build} -v ${folder.path}/helpers:${folder.path}/helpers:ro . 2>&1`);

    await demo.ok(`set -e; mkdir ../tls; cd ../tls; new='openssl req -x509 -newkey rsa:2048 -nodes'
      $new -subj /CN=Test -keyout ca.key -out ca.crt
      $new -subj /CN=localhost -CA ca.crt -CAkey ca.key -addext subjectAltName=DNS:localhost \\
        -addext basicConstraints=CA:FALSE -keyout key.pem -out cert.pem`);
    const tls = folder.at('tls');
    const server = createServer({ key: tls.read('key.pem'), cert: tls.read('cert.pem') });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void server.close());
    const call = `case ssl:connect("localhost", ${(server.address() as AddressInfo).port},
        [{verify, verify_peer}, {cacerts, public_key:cacerts_get()}, {log_level, none}], infinity) of
      {ok, _} -> verified; {error, {tls_alert, {Alert, _}}} -> Alert end`;
    const container = await demo.ok('buildah from demo');
    const ask = () =>
      demo.ok(
        `buildah run ${container} sh -c ${q(`demo version; demo start; demo eval ${q(call)}; demo stop`)}`,
      );
    expect(await ask()).toMatch(/^1\.4\.0.*\nunknown_ca\n/s);
    await demo.ok(`buildah copy ${container} ../tls/ca.crt /usr/local/share/ca-certificates/
      buildah run --user 0 ${container} update-ca-certificates`);
    expect(await ask()).toContain('\nverified\n');
  });
}
