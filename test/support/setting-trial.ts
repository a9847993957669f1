/** Makes the same calls with Debian's helpers and with ours in one setting, and compares them. */
import * as fs from 'node:fs';
import { constants } from 'node:os';
import { dirname } from 'node:path';
import { FULL, HELPER, must, REFERENCE, sh, WORK } from './system';

const KILLED_BY_FILTER = `${128 + constants.signals.SIGSYS}`;
const MOUNT_FUSE = '/usr/sbin/mount.fuse3';

/** The filesystems find the helper by its path, so Debian's have to stand in that place. */
export const USE_DEBIANS = `mount --bind ${REFERENCE} ${HELPER}; mount --bind ${dirname(REFERENCE)}/mount.fuse3 ${MOUNT_FUSE}`;
export const USE_OURS = `umount -l ${HELPER} ${MOUNT_FUSE}`;

/** Open to all, so that no setting fails for want of a capability over files. */
export const SCENE = 'mkdir -p -m 777 trial trial/{m,n,files}; touch trial/files/file';

export function installTrial() {
  const script = `${PACKAGE_ROOT}/test/support/setting-trial.sh`;
  must('root', `install -m 755 ${script} /usr/local/bin/setting-trial`);
}

/** `enter` stands before the whole trial, after `prepare` has run as root; `each` before each call. */
function runTrial({ prepare = '', enter = '', each = '' }, { debians, doctor }) {
  const script = [
    `set -e; ${SCENE}; cd trial`,
    debians ? USE_DEBIANS : '',
    prepare,
    `${enter} setting-trial ${doctor ? '--doctor' : ''} ${each}`,
    'exit',
  ];
  fs.writeFileSync(`${WORK}/script`, script.join('\n'));
  // The namespaces take every mount and process of the trial with them.
  const { out, err } = sh('root', 'unshare --mount --pid --fork --mount-proc bash script', 150000);
  return out + err;
}

function parse(output) {
  const found = [...output.matchAll(/(.*?)@@ (\S+) (\d+) (yes|no) ([^\n]*)\n/gs)];
  if (!found.some(([, , call]) => call === 'mount.fuse'))
    throw new Error(`the trial did not run in this setting:\n${output}`);
  return found.map(([, said, call, status, holds, mount]) => ({
    call,
    // No program can catch a filter's kill. A shell says this for it, and a FUSE client does not.
    said: status === KILLED_BY_FILTER ? `${said}Bad system call` : said,
    mount,
    holds: holds === 'yes',
    works: status === '0',
  }));
}

/** Debian's can report a success that is none. */
function outcomes(calls) {
  return Object.fromEntries(
    calls.map(({ call, works, holds, mount }) => [
      call,
      works && holds ? `works ${mount}` : 'fails',
    ]),
  );
}

function expectDoctorToAgree(doctor, calls) {
  const works = calls.every(({ call, works }) => works || call === 'mount.fuse');
  const rows = JSON.parse(/^\[.*\]$/ms.exec(doctor.said)?.[0] ?? '[]');
  const trial = rows.find(({ id }) => id === 'trial-mount')?.status;
  const troubles = rows.length ? rows.filter(({ status }) => status !== 'ok') : doctor.said;
  // A log that is out of reach stops no call, and is a fault all the same.
  const faults = rows.filter(({ id, status }) => status === 'failed' && id !== 'log');
  expect({ works: !faults.length, trial, troubles }).toEqual({
    works,
    trial: works ? 'ok' : 'failed',
    troubles,
  });
}

/**
 * The two must agree, unless the setting `differs` as docs/compatibility.md says under that id; then
 * they must not. Each of our failures must have a message, and one that matches `says`. Doctor is slow
 * to start, so it runs only in the full run, unless `doctor` says 'always' or 'never'.
 */
function compare(setting, run = runTrial) {
  const { differs, says = /\S/, doctor: when } = setting;
  const doctor = when ? when === 'always' : FULL;
  const theirs = parse(run(setting, { debians: true, doctor: false }));
  const ours = parse(run(setting, { debians: false, doctor }));
  const diagnosis = doctor && ours.pop();
  expect(ours.filter(({ works, holds }) => works && !holds)).toEqual([]);
  expect(ours.filter(({ works, said }) => !works && !says.test(said))).toEqual([]);
  const messages = ours.map(({ said }) => said).join('');
  if (differs) {
    expect(outcomes(ours)).not.toEqual(outcomes(theirs));
  } else {
    expect({ ...outcomes(ours), messages }).toEqual({ ...outcomes(theirs), messages });
  }
  if (diagnosis) expectDoctorToAgree(diagnosis, ours);
}

export function testEach(settings, run?) {
  const chosen = settings.filter(({ fullOnly }) => FULL || !fullOnly);
  test.each(chosen.map((setting) => [setting.name, setting]))('%s', (_, setting) =>
    compare(setting, run),
  );
}
