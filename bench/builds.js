import { project, race, ratio, sh } from './measure.js';
import { withModules } from './script.js';

/** @returns {void} */
export function make() {
  for (const count of [10, 1000]) {
    const [cwd, otp] = [withModules(count), withModules(count, '--build otp')];
    const times = race(count === 10 ? 20 : 7, {
      make: { cwd, argv: ['make'] },
      rebar3: { cwd, argv: ['rebar3', 'compile'] },
      otp: { cwd: otp, argv: ['make'] },
    });
    ratio(`idle make, ${count} modules / rebar3 compile`, times.make, times.rebar3, 1.1);
    ratio('the same with --build otp', times.otp, times.rebar3, 1.1);
  }
}

/** @returns {void} */
export function test() {
  const cwd = project();
  const before = () => sh(cwd, 'rm -rf _build/test/logs');
  const times = race(7, {
    make: { cwd, argv: ['make', 'test'], before },
    rebar3: { cwd, argv: 'rebar3 do eunit --cover, ct --cover, cover'.split(' '), before },
  });
  ratio('make test / rebar3 do eunit, ct, cover', times.make, times.rebar3, 1.2);
}

/** @returns {void} */
export function only() {
  const [cwd, otp] = [project(), project('--build otp')];
  const name = 'greets_as_configured';
  // Common Test reads its old logs, and waits for the next second if a folder has that time.
  const before = () => sh('.', `rm -rf '${cwd}/_build/test/logs' '${otp}/_build/test/logs'`);
  const argv = ['make', 'test', `ONLY=demo_SUITE:${name}`];
  const times = race(9, {
    make: { cwd, argv, before },
    rebar3: { cwd, argv: ['rebar3', 'ct', '--suite', 'test/demo_SUITE', '--case', name], before },
    otp: { cwd: otp, argv, before },
  });
  ratio('make test ONLY= / rebar3 ct --suite --case', times.make, times.rebar3, 1.2);
  ratio('the same with --build otp', times.otp, times.rebar3, 1.2);
}
