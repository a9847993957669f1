/** When the mount service starts, which sockets it keeps, and who can reach them. */
import * as fs from 'node:fs';
import { POLICY_FILES } from '../../cmd/installation/paths';
import { installedBuild, programOf, putInPlace } from '../support/other-cli';
import {
  begin,
  box,
  insideOf,
  MOUNTD,
  oddClient,
  serve,
  SERVICE_DIR,
  startService,
} from '../support/service';
import { LIB, must, rules, sh, undo, until, WORK } from '../support/system';

const socketOf = (name) => `${insideOf(name)}/socket`;

function reaching(name) {
  return ['root', 'alice', 'bob'].filter((user) =>
    sh('root', oddClient('', '-V', { user, socket: socketOf(name) })).out.includes('ready'),
  );
}

describe('it refuses to start', () => {
  function expectRefusal(wrapper, reason) {
    undo.push(() => fs.rmSync(SERVICE_DIR, { recursive: true, force: true }));
    const { status, err } = sh('root', `timeout -s KILL 10 ${wrapper} ${MOUNTD}`);
    expect([status, err]).toEqual([2, expect.stringContaining(reason)]);
  }

  test('without SO_PEERPIDFD', () => {
    expectRefusal('strace -o trace -e inject=getsockopt:error=ENOPROTOOPT:when=1', 'Linux 6.5');
    expect(fs.readFileSync(`${WORK}/trace`, 'utf8')).toMatch(
      /SOL_SOCKET, (0x4d|SO_PEERPIDFD).*INJ/,
    );
  });

  test('without root or a capability', () => {
    expectRefusal('setpriv --reuid 2001', 'needs root');
    expectRefusal('setpriv --bounding-set -sys_ptrace', 'needs root');
  });

  test("with another PID namespace's /proc", () => {
    expectRefusal('unshare --pid --fork --kill-child', 'its own PID namespace');
  });

  test('where callers could trace it', () => {
    must('root', 'echo 1 >setting');
    const faked = 'mount --bind setting /proc/sys/fs/suid_dumpable && exec $0';
    expectRefusal(`unshare --mount sh -c '${faked}'`, 'fs.suid_dumpable');
  });

  test('on a socket that is not its own', () => {
    const activated = 'LISTEN_PID=$$ LISTEN_FDS=1 exec $0 3</dev/null';
    expectRefusal(`sh -c '${activated}'`, 'check the socket unit');
  });

  test('twice', async () => {
    await serve();
    expectRefusal('', 'running already');
  });
});

test('the sockets follow the rule files', async () => {
  await serve();
  const container = begin(`${box()} sh -c 'echo up; read _; fusermount3 -V'`);
  await container.printed('up');
  rules('[container other]\n');
  await until(() => fs.existsSync(socketOf('other')) && !fs.existsSync(socketOf('ci')));
  rules('[container ci]\n', '60-more.conf');
  await until(() => fs.existsSync(socketOf('ci')));
  container.proceed();
  expect(await container).toMatchObject({ status: 0, out: expect.stringContaining('version') });
  expect(reaching('other')).toEqual(['root']);
});

test("on the host, only root and the section's user reach a container's socket", async () => {
  await serve('user = alice');
  expect(reaching('ci')).toEqual(['root', 'alice']);
  const tampering = `touch ${insideOf('ci')}/a || rm -f ${socketOf('ci')} || chmod 777 ${insideOf('ci')}/..`;
  expect(sh('alice', tampering).status).toBe(1);
  for (const [keys, users] of [
    ['user = bob', 'root,bob'],
    ['', 'root'],
  ]) {
    rules(`[container ci]\n${keys}\n[container ${users.length}x]\n`);
    await until(() => fs.existsSync(socketOf(`${users.length}x`)));
    expect(reaching('ci').join()).toBe(users);
  }
});

test('a name from the CLI becomes no other path', async () => {
  const main = `${PACKAGE_ROOT}/test/engine/stand-in-main.c`;
  const cli = await programOf('odd-names', 'test/support/odd-names-cli.ts', main);
  undo.push(putInPlace(cli, `${LIB}/${POLICY_FILES[installedBuild().engine][0]}`));
  await startService();
  expect(must('root', `cd ${SERVICE_DIR}; find -mindepth 1 -printf '%P %m\\n' | sort`)).toBe(
    `containers 711
containers/good 700
containers/good/inside 755
containers/good/inside/socket 666
lock 600
socket 666
`,
  );
});
