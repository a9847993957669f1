/** Debian's FUSE programs, unmodified, wherever setuid is not to be had. */
import * as fs from 'node:fs';
import { CONFINED, LONE_UID, serve, USR_LINKS } from '../support/service';
import { change, fusegate, HELPER, must, records, rules, sh, undo, WORK } from '../support/system';

const ROOT = `${WORK}/root`;
const FOUR = '/data/four-filesystems.sh';
const PROGRAMS = ['bindfs', 'sshfs', 'squashfuse', 'rclone'];

beforeAll(() => {
  must('root', 'add-layer containers', 180000);
});

/** An image with nothing of fusegate's that works. */
beforeEach(() => {
  must(
    'root',
    `set -e; mkdir root; mount -t tmpfs -o mode=755 root root; cd root
    mkdir -p usr etc proc sys dev run/fusegate-mountd var/tmp tmp data/files; chmod 1777 tmp var/tmp
    for name in ${USR_LINKS.join(' ')}; do ln -s usr/$name .; done
    cp /etc/{passwd,group} etc; touch etc/{hosts,hostname,resolv.conf} run/.containerenv
    ln -s /proc/mounts etc/mtab
    mount --bind -o ro /usr usr; mount -t tmpfs -o ro hidden usr/lib/fusegate
    cd data; install ${PACKAGE_ROOT}/test/support/four-filesystems.sh .
    echo hi >files/hello; mksquashfs files image -quiet -no-progress -processors 1
    printf '#!/bin/sh\\nexec /usr/lib/openssh/sftp-server\\n' >ssh; chmod +x ssh`,
  );
});

function expectAllFour({ status, out, err }, { noNewPrivs = 1, ...record }) {
  const lines = PROGRAMS.map((name) => `${name} hi nosuid,nodev gone\n`).join('');
  expect({ status, out, err }).toMatchObject({
    status: 0,
    out: `CapEff:0000000000000000 NoNewPrivs:${noNewPrivs}\n${lines}`,
    err: status ? '' : err,
  });
  const done = records().filter(({ outcome }) => outcome.endsWith('mounted'));
  expect(done).toMatchObject(
    PROGRAMS.flatMap(() =>
      ['mounted', 'unmounted'].map((outcome) => ({ via: 'socket', outcome, ...record })),
    ),
  );
}

/** A runtime takes over the cgroup, the network and the /run that it finds, so it gets its own. */
function apart(command) {
  const group = `cgroups/fusegate-test-${LONE_UID}`;
  must('root', `mkdir cgroups && mount -t cgroup2 none cgroups && mkdir ${group}`);
  undo.push(() =>
    must(
      'root',
      `echo 1 >${group}/cgroup.kill
      until find ${group} -depth -type d -exec rmdir {} +; do sleep 0.05; done`,
    ),
  );
  fs.writeFileSync(`${WORK}/apart`, `mount -t cgroup2 none /sys/fs/cgroup && ${command}`);
  const spaces = '--cgroup --net --pid --fork --mount-proc';
  const script = `echo $$ >${group}/cgroup.procs; exec unshare ${spaces} bash apart`;
  return sh('root', script, 150000);
}

test('under no_new_privs', async () => {
  await serve();
  expectAllFour(sh('alice', `${CONFINED} ${ROOT}${FOUR}`), { uid: 2001 });
});

test('on a host with no setuid bit', async () => {
  change(`chmod u-s ${HELPER}`, `chmod u+s ${HELPER}`);
  await serve();
  expectAllFour(sh('alice', `${ROOT}${FOUR}`), { uid: 2001, noNewPrivs: 0 });
});

test('in a unit with DynamicUser=, by the shipped socket unit', () => {
  rules('[group media]\nwithout_setuid = allow\n');
  must(
    'root',
    `set -e; cd root; umount usr/lib/fusegate; rm -r etc; cp -a /etc .; mkdir units
    cp /usr/lib/systemd/system/fusegate-mountd.* units
    for name in sysinit basic; do echo '[Unit]' >units/$name.target; done`,
  );
  fs.writeFileSync(
    `${ROOT}/units/four.service`,
    `[Unit]
    Requires=fusegate-mountd.socket
    After=fusegate-mountd.socket
    SuccessAction=exit-force
    FailureAction=exit-force
    [Service]
    Type=oneshot
    DynamicUser=yes
    SupplementaryGroups=media
    ExecStart=${FOUR}
    StandardOutput=file:/out
    StandardError=file:/err`,
  );
  const boot = apart(
    `systemd-nspawn -q -D ${ROOT} --register=no --keep-unit --console=pipe --link-journal=no \
    --bind=/dev/fuse --bind=/var/log/fusegate -E SYSTEMD_UNIT_PATH=/units -b -- --unit=four.service`,
  );
  const [out, err] = ['out', 'err'].map((name) => sh('root', `cat root/${name}`).out);
  expectAllFour(
    { status: boot.status, out, err: err + boot.out + boot.err },
    { cgroup: expect.stringMatching(/\/four\.service$/) },
  );
});

test.each([
  ['without', '', { uid: 0 }],
  ['with', '--uidmap 0:200000:65536 --gidmap 0:200000:65536', { uid: 200000, inner_uid: 0 }],
])('in podman with every capability dropped, %s a user namespace', async (_, flags, ids) => {
  await serve();
  const state = `--root ${WORK}/store --runroot ${WORK}/state --tmpdir ${WORK}/podman`;
  const run = apart(
    `mount -t tmpfs shm /dev/shm && podman ${state} --storage-driver vfs --cgroup-manager cgroupfs \
    --events-backend none run --rm --network=none --pids-limit=-1 --cap-drop ALL ${flags} \
    --ulimit nofile=1024:1024 --ulimit nproc=1024:1024 \
    $(fusegate expose ci --for podman) --rootfs ${ROOT} ${FOUR}`,
  );
  expectAllFour(run, { container: 'ci', noNewPrivs: 0, ...ids });
});

test('in runc with the device denied', async () => {
  await serve();
  must('root', 'runc spec; mknod -m 666 root/data/fuse c 10 229; : <root/data/fuse');
  const spec = JSON.parse(fs.readFileSync(`${WORK}/config.json`, 'utf8'));
  const args = ['sh', '-c', `cat /data/fuse; exec ${FOUR}`];
  Object.assign(spec.process, { args, terminal: false, capabilities: {} });
  spec.root = { path: ROOT };
  spec.linux.cgroupsPath = '/runc';
  for (const { source, target } of fusegate('root', 'expose ci').json.binds)
    spec.mounts.push({ source, destination: target, type: 'bind', options: ['bind', 'ro'] });
  fs.writeFileSync(`${WORK}/config.json`, JSON.stringify(spec));
  const run = apart(`runc --root ${WORK}/state run four`);
  expectAllFour(run, { container: 'ci', uid: 0 });
  expect(run.err).toContain('/data/fuse: Operation not permitted');
});

test.each([
  ['root', '', 0],
  ['alice', 'user = alice', 2001],
])('in bubblewrap, run by %s', async (user, keys, uid) => {
  await serve(keys);
  const flags = '--unshare-all --cap-drop ALL --proc /proc --dev /dev --tmpfs /tmp';
  const run = sh(
    user,
    `bwrap --ro-bind ${ROOT} / ${flags} $(fusegate expose ci --for bwrap) ${FOUR}`,
  );
  expectAllFour(run, { container: 'ci', uid });
});
