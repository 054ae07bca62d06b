import { expect, test } from 'vitest';
import { isolated, q, scratch } from '../support/folder.ts';
import { withImages } from '../support/images.ts';

test('the image serves as a plain user on a read-only root, is healthy, and stops on TERM', async () => {
  const demo = await (await withImages(scratch())).create('demo', '--template http');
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
    for _ in $(seq 600); do [ -e ../volume/node ] || sleep 0.1; done
    init=$(cat /proc/$engine/task/*/children | tr -d ' ')
    trap 'kill -KILL $init 2>/dev/null || :' EXIT
    ${variables} "$(command -v nsenter)" -t $init -p -m -r -w -S ${user} -G ${group} ${words(config.Healthcheck.Test.slice(1))}
    curl -s --noproxy '*' 10.9.9.9:8080/health; echo "user $(stat -c %u /proc/$init)"
    kill -TERM $init; wait $engine; ls ../volume/clean`;
  expect(await demo.ok(isolated('--mount --net', script))).toMatch(
    /demo is running.*ok\s*user 10001.*volume\/clean$/s,
  );
});
