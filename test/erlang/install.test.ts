// make install: what a second one does to the settings, and SYSCONFDIR.
import { expect, test } from 'vitest';
import { built, evaluate, failure, setting } from '../support/built.ts';
import { scratch } from '../support/folder.ts';
import { marker } from '../support/hosts.ts';
import { oldProject } from '../support/releases.ts';

const FLAGS = '--build otp --start release';

test('a second install of one version brings its code and its unedited settings', async () => {
  const demo = (await built(FLAGS)).write({ 'src/marker.erl': marker('old'), 'priv/seed': '' });
  const usr = demo.at('../usr');
  await demo.ok('make install PREFIX=../usr');
  usr.write({ 'etc/demo/vm.args': '+Q 2048\n', 'lib/demo/lib/demo-0.1.0/priv/db': 'data' });

  demo.write({ 'src/marker.erl': marker('new'), 'config/vm.args': '+Q 4096\n' });
  demo.replace('config/sys.config', 'Hello', 'Second');
  await demo.ok('mv config/sys.config config/sys.config.src');
  expect(await demo.run('make install PREFIX=../usr')).toMatchObject(
    failure(0, /vm\.args stays.*vm\.args\.new/),
  );
  expect(await usr.ok('ls -A etc/demo')).toBe('sys.config.src\nvm.args\nvm.args.new');
  await usr.ok('bin/demo start');
  expect(await setting(usr, 'greeting')).toBe('"Second"');
  const facts =
    '{marker:value(), erlang:system_info(port_limit), file:read_file(code:priv_dir(demo) ++ "/db")}';
  expect(await evaluate(usr, facts)).toBe('{new,2048,{ok,<<"data">>}}');
});

test('SYSCONFDIR holds the settings, also once the tree has left DESTDIR', async () => {
  const demo = await built(FLAGS);
  await demo.ok(`make install DESTDIR="$PWD/../st age" PREFIX=/usr SYSCONFDIR=/etc`);
  await demo.ok('mv "../st age" ../root');
  const root = demo.at('../root');
  expect(await root.ok('ls -A etc/demo usr; readlink usr/lib/demo/config')).toBe(
    'etc/demo:\nsys.config\nvm.args\n\nusr:\nbin\nlib\n../../../etc/demo',
  );
  root.replace('etc/demo/sys.config', 'Hello', 'Edited');

  const again = 'sh libexec/startctl install demo _build/prod/rel/demo /usr ../root';
  expect(await demo.run(again)).toMatchObject(failure(1, /root\/etc\/demo.*SYSCONFDIR/s));
  await demo.ok(`mkdir ../root/srv && mv ../root/etc/demo ../root/srv && ${again} /srv`);
  await root.ok('usr/bin/demo start');
  expect(await setting(root.at('usr'), 'greeting')).toBe('"Edited"');
});

test('an install goes over that of 1.2.0, whose unedited settings follow', async () => {
  const demo = await oldProject(scratch(), FLAGS, '1.2.0');
  await demo.ok('make install PREFIX=../usr && create-erlang-app --update --yes');
  demo.replace('config/sys.config', 'Hello', 'Second');
  demo.replace('src/demo.app.src', '0.1.0', '0.2.0');
  await demo.ok('make install PREFIX=../usr');
  const usr = demo.at('../usr');
  await usr.ok('bin/demo start');
  expect(await setting(usr, 'greeting')).toBe('"Second"');
  expect(await usr.ok('bin/demo versions')).toBe('0.2.0  current, running');
});
