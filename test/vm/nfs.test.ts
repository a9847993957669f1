/** A home directory that root cannot enter: NFS with root_squash, from this machine, by autofs. */
import * as fs from 'node:fs';
import {
  change,
  directory,
  fusegate,
  mount,
  mounted,
  mountpoints,
  must,
  rules,
  sh,
  undo,
  until,
  WORK,
} from '../support/system';

const SERVED = '/run/served';
const SILENT = { status: 0, out: '', err: '' };

beforeAll(() => {
  const served = `mkdir ${SERVED}; mount -t tmpfs -o mode=755 served ${SERVED}`;
  must('root', `${served}; install -d -m 700 -o alice ${SERVED}/alice; ip link set lo up`);
  must('alice', `mkdir ${SERVED}/alice/m`);
  fs.writeFileSync('/etc/exports', `${SERVED} 127.0.0.1(rw,root_squash,fsid=1,no_subtree_check)\n`);
  must('root', 'systemctl restart nfs-server', 600000);
});

describe('root_squash', () => {
  beforeEach(() => {
    directory('root', 'home');
    must('root', `mount -t nfs -o vers=3,nolock 127.0.0.1:${SERVED} home`);
    expect(sh('root', 'stat home/alice/m').err).toContain('Permission denied');
  });

  test.each(['-u', '-uz'])('its owner mounts, and unmounts with %s', (flags) => {
    rules(`[default]\nmountpoints = ${WORK}/home/%u`);
    expect(fusegate('root', 'check --user alice home/alice/m').status).toBe(0);
    mounted('alice', 'home/alice/m');
    expect(fusegate('root', 'list').json).toMatchObject([{ state: 'live' }]);
    expect(sh('alice', `fusermount3 ${flags} home/alice/m`)).toEqual(SILENT);
    expect(mountpoints()).toEqual(['home']);
  });

  test('auto_unmount removes the mount', async () => {
    process.kill(
      mounted('alice', '-o auto_unmount home/alice/m', { daemonKeepsSocket: true }).daemon,
      'SIGKILL',
    );
    await until(() => mountpoints().length === 1);
  });

  test.each(['alice', 'root'])('`fusegate clean` by %s removes a dead mount', (user) => {
    mounted('alice', 'home/alice/m', { dead: true });
    expect(sh(user, 'fusegate clean').status).toBe(0);
    expect(mountpoints()).toEqual(['home']);
  });

  test("the server's word on permissions counts", () => {
    change(`chmod 500 ${SERVED}/alice/m`, `chmod 755 ${SERVED}/alice/m`);
    expect(mount('alice', 'home/alice/m').err).toContain('no write access');
  });
});

test('autofs mounts a home on the way to the mountpoint, and a FUSE filesystem from its map', () => {
  directory('alice', 'files');
  fs.writeFileSync('/etc/auto.master', `${WORK}/auto /etc/auto.test\n`);
  fs.writeFileSync(
    '/etc/auto.test',
    `alice -fstype=nfs,vers=3,nolock,nobind 127.0.0.1:${SERVED}/alice\n` +
      `bound -fstype=fuse.bindfs :${WORK}/files\n`,
  );
  must('root', 'systemctl restart autofs', 200000);
  undo.push(() => sh('root', 'systemctl kill -s KILL autofs'));
  mounted('alice', 'auto/alice/m');
  expect(must('alice', 'echo hi >files/f; cat auto/bound/f')).toBe('hi\n');
  expect(sh('alice', 'fusermount3 -u auto/alice/m')).toEqual(SILENT);
  expect(mountpoints()).toEqual(['auto', 'auto/alice', 'auto/bound']);
});
