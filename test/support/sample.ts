/** The first rows of a table, which keeps CI short. `npm run test:matrix` takes them all. */
export function sample<Row>(rows: readonly Row[], count = 1) {
  return rows.slice(0, process.env.FULL_MATRIX ? undefined : count);
}

/** For a test that runs on the newest OTP too, where its first row is enough. */
export function sampleOnNewest<Row>(rows: readonly Row[]) {
  return process.env.ONE_OF_EACH ? sample(rows) : [...rows];
}
