// Required variables, and the starts that fail for their surroundings.
import { expect, test } from 'vitest';
import { built, failure, setting, withApplication } from '../support/built.ts';
import { isolated } from '../support/folder.ts';

test('a required variable fails all that reads the settings, and no build', async () => {
  const demo = (await built('--build otp')).write({
    'config/sys.config.src': `["more", {demo, [{token, "\${TOKEN:?}"}, {n, \${N:?it's a "número"}}]}].`,
    'config/more.config': '[].',
    'config/vm.args.src': `+S \${CORES:?don't guess}\n`,
  });
  await demo.ok('rm config/sys.config config/vm.args');
  await demo.ok('sh libexec/startctl pack _build/pack config && ls _build/pack/config/more.config');

  const given = demo.with({ TOKEN: 'sesame', N: '1', CORES: '1' });
  for (const command of ['bin/demo start', 'bin/demo check', 'make shell', 'make test']) {
    const { code, all } = await given.run(`TOKEN= ${command}`);
    expect([code > 0, all], command).toEqual([true, expect.stringMatching(/src:1: TOKEN is req/)]);
  }
  expect(await given.run('unset N; bin/demo check')).toMatchObject(failure(1, /it's a "número"/));
  expect(await given.run('CORES= bin/demo check')).toMatchObject(failure(1, /don't guess/));
  for (const secret of ['N="open sesame"', `N='"sesame'`, 'CORES=sesame', 'CORES="x sesame"']) {
    const { code, all } = await given.run(`${secret} bin/demo check`);
    expect([code, all], secret).toEqual([1, expect.not.stringContaining('sesame')]);
  }

  await given.ok('bin/demo start');
  expect(await demo.run('TOKEN= bin/demo reload')).toMatchObject(failure(1, /TOKEN is required/));
  expect(await setting(demo, 'token')).toBe('"sesame"');
});

test('a start that runs out of time names the application, and where it waits', async () => {
  const demo = await withApplication(await built('--build otp'), 'receive never -> ok end');
  // A slow machine may need longer to get as far as the application.
  let said = '';
  for (let seconds = 2; !said.includes('still starting') && seconds < 40; seconds *= 2) {
    said = (await demo.run(`DEMO_START_TIMEOUT=${seconds} bin/demo start`)).err;
  }
  expect(said).toMatch(/was not up.*demo was still starting.*demo_app:start\/2, line 3/s);
});

test('on a drive without file modes, the start names the variable that moves the state', async () => {
  const demo = await built('--build otp');
  const script = `mkdir drive real; bindfs -p a+rwx --chmod-ignore real drive
    DEMO_STATE_DIR=drive/state bin/demo start 2>&1 || echo "exit $?"; umount drive`;
  expect(await demo.ok(isolated('--mount', script))).toMatch(
    /no file modes.*DEMO_STATE_DIR.*exit 1/s,
  );
});
