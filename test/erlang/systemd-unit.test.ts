// No systemd runs here: its folders, user and mounts are laid out as systemd.exec(5) describes them.
import { expect, test } from 'vitest';
import { withLibexec } from '../support/built.ts';
import { isolated, q, scratch } from '../support/folder.ts';
import { marker, variant } from '../support/hosts.ts';
import { until } from '../support/processes.ts';
import { terminal } from '../support/terminal.ts';

test('every verb works for root on a node that runs under our unit', async () => {
  const top = scratch();
  const demo = await withLibexec(await top.create('demo', '--with systemd'));
  await demo.write({ 'src/marker.erl': marker('first') }).ok(`make install PREFIX=${top.path}/usr`);
  const first = `${demo.path}/_build/prod/rel/demo/demo-0.1.0.tar.gz`;
  const next = (version: string, value: string) =>
    variant(first, version, '', { 'marker.erl': marker(value) });

  const unit = top.read('usr/lib/systemd/system/demo.service');
  const setting = (key: string) => new RegExp(`^${key}=(.*)`, 'm').exec(unit)?.[1] as string;
  expect(['DynamicUser', 'ProtectSystem'].map(setting)).toEqual(['yes', 'strict']);
  const [lib, own] = [`${top.path}/var/lib`, `private/${setting('StateDirectory')}`];
  const variable = setting('Environment').replace('%S', lib);
  await top.ok(`chmod 755 .; mkdir -p ${lib}/${own} seen; cd ${lib}; chmod 700 private
    chmod ${setting('StateDirectoryMode')} ${own}; chown 61234:61234 ${own}; ln -s ${own} .`);
  const inUnit = (key: string) =>
    isolated(
      '--mount',
      `mount --bind ${lib}/${own} seen; mount -t tmpfs -o mode=755 none ${lib}/private
      mkdir ${lib}/${own}; mount --bind seen ${lib}/${own}; mount --bind -o ro usr usr
      umask ${setting('UMask')}; cd /
      exec env -i PATH=/usr/bin ${variable} setpriv --reuid=61234 --regid=61234 --clear-groups \\
        --no-new-privs --bounding-set=-all ${setting(key)}`,
    );
  const sudo = `${variable} usr/bin/demo`;
  const startUnit = async () => {
    const { done } = top.spawn(`exec ${inUnit('ExecStart')}`);
    await until(async () => (await top.run(`${sudo} status`)).code === 0, 'the service');
    return { done };
  };
  const value = () => top.ok(`${sudo} rpc marker value`);

  const service = await startUnit();
  await top.ok(`set -e; for verb in ping pid check load version versions; do ${sudo} $verb; done`);
  for (const [greeting, reload] of [
    ['Hi', inUnit('ExecReload')],
    ['Yo', `${sudo} reload`],
  ]) {
    top.replace('usr/etc/demo/sys.config', /greeting, "\w+"/, `greeting, "${greeting}"`);
    await top.ok(reload);
    expect(await top.ok(`${sudo} eval ${q('demo_server:greet("a")')}`)).toContain(greeting);
  }
  const screen = await terminal(top, `${sudo} remote_console`);
  await screen.shows('1>');
  await screen.enter('{marker, marker:value()}.');
  await screen.shows('{marker,first}');
  await screen.hangUp();

  await top.ok(`${sudo} deploy ${await next('0.2.0', 'second')} --hot`);
  expect(await value()).toBe('second');
  expect(await top.ok(`${sudo} rollback`)).toContain('systemctl restart demo');
  await top.ok(`${sudo} stop`);
  expect(await service.done).toMatchObject({ code: 0 });

  await top.ok(`${sudo} deploy ${await next('0.3.0', 'third')}`);
  await startUnit();
  expect(await value()).toBe('third');
  await top.ok(
    `! ${sudo} restart && ${sudo} stop && ${sudo} start && ${sudo} logs && ${sudo} stop`,
  );
  // A link of root's, as that of a verb's turn, is no obstacle to the folder's owner.
  const left = `find ${lib}/${own} ! -user 61234 ! -type l; stat -c %a ${lib}/private`;
  expect(await top.ok(left)).toBe('700');
});
